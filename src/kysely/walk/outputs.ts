// A select list, or a `returning`.
import type { Output } from '../../database/results.js';
import { selected } from './expression.js';
import { bare, columnName, expect, known, nameOf, tableName } from './nodes.js';
import type { Node } from './nodes.js';
import { allOfSource, findSource } from './scope.js';
import type { Scope, Source } from './scope.js';

/** As PostgreSQL would name it. */
function defaultName(node: Node): string {
  if (node.kind === 'ReferenceNode') return columnName(node.column);
  if (node.kind === 'ColumnNode') return columnName(node);
  return node.kind === 'FunctionNode' || node.kind === 'AggregateFunctionNode'
    ? node.func
    : '?column?';
}

function namedOutput(node: Node, scope: Scope): Output {
  const isAliased = node.kind === 'AliasNode';
  const { sql, secret } = selected(isAliased ? node.node : node, scope, 'an expression');
  return { name: isAliased ? nameOf(node.alias) : defaultName(node), sql, secret };
}

export function outputs(selections: readonly unknown[], scope: Scope): Output[] {
  const all: Output[] = [];
  const addAll = (source: Source): void => {
    for (const output of allOfSource(source)) all.push(output);
  };
  for (const selection of selections) {
    const node = bare(expect(selection, 'SelectionNode').selection);
    if (node.kind === 'SelectAllNode') scope.sources.forEach(addAll);
    else if (
      node.kind === 'ReferenceNode' &&
      node.table &&
      known(node.column).kind === 'SelectAllNode'
    )
      addAll(findSource(scope, tableName(node.table)));
    else all.push(namedOutput(node, scope));
  }
  return all;
}
