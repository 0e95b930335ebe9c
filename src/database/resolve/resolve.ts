// The second stage: from the parser's tree to one in which every name is resolved.
import type { Node } from 'libpg-query';
import type { Catalog } from '../catalog/catalog.js';
import { expectNode } from '../parse/nodes.js';
import type { Column } from '../policy/policy.js';
import { EMPTY } from './scope.js';
import type { OnNames, Resolution, Scope } from './scope.js';
import { query } from './select.js';
import type { Statement } from './tree.js';
import { change, insert } from './write.js';

function statement(node: Node, scope: Scope, onNames?: OnNames): Statement {
  if ('InsertStmt' in node) return insert(node.InsertStmt, scope);
  if ('UpdateStmt' in node) return change('update', node.UpdateStmt, scope);
  if ('DeleteStmt' in node) return change('delete', node.DeleteStmt, scope);
  return query(expectNode(node, 'SelectStmt'), scope, onNames);
}

export interface Resolved extends Pick<
  Resolution,
  'parameters' | 'parents' | 'tables' | 'aliases'
> {
  readonly root: Statement;
}

export function resolve(
  node: Node,
  catalog: Catalog,
  isShown: (column: Column) => boolean,
): Resolved {
  const resolution: Resolution = {
    catalog,
    isShown,
    query,
    statement,
    parameters: new Map(),
    parents: new Map(),
    tables: [],
    aliases: 0,
    references: 0,
  };
  const root = statement(node, { resolution, outer: undefined, ...EMPTY });
  const { parameters, parents, tables, aliases } = resolution;
  return { root, parameters, parents, tables, aliases };
}
