// PostgreSQL evaluates conditions in any order. A caller's condition that fails on a hidden row
// would tell of that row, so each that could fail waits until the row is known to be visible.
import { allOf } from '../../database/flows.js';
import type { Condition } from '../../database/flows.js';
import { expression } from './expression.js';
import { expect, unwrapped } from './nodes.js';
import type { Scope } from './scope.js';

function conjuncts(given: unknown, found: unknown[] = []): unknown[] {
  const node = unwrapped(given);
  if (node.kind !== 'AndNode') {
    // A subquery brings its own parentheses.
    found.push(node);
    return found;
  }
  return conjuncts(node.right, conjuncts(node.left, found));
}

function guarded(node: unknown, scope: Scope, use: string): string {
  const { walk } = scope;
  const { risks } = walk;
  const start = walk.uses.length;
  const sql = `(${expression(node, scope, use)})`;
  // It stays a risk to the query around it, whose hidden rows could decide whether it is tried.
  if (walk.risks === risks) return sql;
  // In the scan of a lone table, even a condition that names no column is tried row by row.
  const scanned = scope.sources.length === 1 ? scope.sources : [];
  const unfiltered = [...walk.uses.slice(start), ...scanned].filter(
    (source) => source.guard !== undefined && source.scope.isFiltering,
  );
  if (unfiltered.length === 0) return sql;
  const guard = allOf(unfiltered.map((source) => source.guard ?? true));
  // `coalesce` also keeps the planner from trying it on the sample values in its statistics.
  return `coalesce(case when ${String(guard)} then ${sql} end, false)`;
}

/** The conditions of a `where` or an `on`. Those that cannot fail stay apart, for the indexes. */
export const conditions = (node: unknown, scope: Scope, use: string): Condition[] =>
  conjuncts(node).map((conjunct) => guarded(conjunct, scope, use));

/** Joins them even where one is `false`, since the parameters of the others are already numbered. */
export function conjunction(all: readonly Condition[]): string {
  let sql = '';
  for (const condition of all) if (condition !== true) sql += `${sql && ' and '}${condition}`;
  return sql || 'true';
}

export function whereClause(node: unknown, scope: Scope, filters: readonly Condition[]): string {
  const own =
    node === undefined ? [] : conditions(expect(node, 'WhereNode').where, scope, 'a filter');
  scope.isFiltering = false;
  const sql = conjunction([...filters, ...own]);
  return sql === 'true' ? '' : ` where ${sql}`;
}

export function havingClause(node: unknown, scope: Scope): string {
  const sql = expression(expect(node, 'HavingNode').having, scope, 'having');
  const hasHiddenRows = scope.sources.some(({ guard }) => guard !== undefined);
  // A condition with no aggregate in it would be moved into the `where`.
  return hasHiddenRows ? ` having case when count(*) >= 0 then (${sql}) end` : ` having ${sql}`;
}
