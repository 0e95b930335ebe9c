// A select list, or a `returning`.
import type { Output } from '../../database/results.js';
import { selected } from './expression.js';
import { bare, columnName, expect, known, nameOf, tableName } from './nodes.js';
import type { Node } from './nodes.js';
import { allOfSource, findSource } from './scope.js';
import type { Scope } from './scope.js';

/** As PostgreSQL would name it. */
function defaultName(node: Node): string {
  if (node.kind === 'ReferenceNode') return columnName(node.column);
  if (node.kind === 'ColumnNode') return columnName(node);
  return node.kind === 'FunctionNode' || node.kind === 'AggregateFunctionNode'
    ? node.func
    : '?column?';
}

function outputsOf(node: Node, scope: Scope): Output[] {
  if (node.kind === 'SelectAllNode')
    return ([] as Output[]).concat(...scope.sources.map(allOfSource));
  if (node.kind === 'ReferenceNode' && node.table && known(node.column).kind === 'SelectAllNode') {
    return allOfSource(findSource(scope, tableName(node.table)));
  }
  const isAliased = node.kind === 'AliasNode';
  const { sql, secret } = selected(isAliased ? node.node : node, scope, 'an expression');
  return [{ name: isAliased ? nameOf(node.alias) : defaultName(node), sql, secret }];
}

export function outputs(selections: readonly unknown[], scope: Scope): Output[] {
  const all: Output[] = [];
  for (const node of selections)
    all.push(...outputsOf(bare(expect(node, 'SelectionNode').selection), scope));
  return all;
}
