// Every rule of the guarded database. A query builder reports what a query does, and asks here.
import { BOTTOM } from '../runtime/labels/formula.js';
import type { Formula } from '../runtime/labels/formula.js';
import { mayFlow } from '../runtime/programs/monitor.js';
import { refusal } from './errors.js';
import type { Refusal } from './errors.js';
import { allOf, flow, givenFlow, isOfRow, labelIn, oneOf } from './flows.js';
import type { Condition, Place, Row } from './flows.js';
import { describe, isOwnership } from './policy.js';
import type { Column, Rule, Table } from './policy.js';
import type { Statement } from './statement.js';

/** On whose behalf a statement runs. */
export interface Access {
  readonly statement: Statement;
  /** Absent for `unscoped`. In a view, the label of its result. */
  readonly viewer: Formula | undefined;
  /** The label that the handle's privilege covers. */
  readonly privilege: Formula | undefined;
}

/** What each written row must meet, or the whole statement is refused. */
export interface Check extends Refusal {
  readonly holds: Condition;
}

function inScope({ statement, viewer }: Access, rule: Rule, row: Row): Condition {
  return !viewer || flow(statement, labelIn(row, rule), viewer);
}

/** To a handle, only the rows in its `read` scope exist. */
export const exists = (access: Access, table: Table, row: Row): Condition =>
  inScope(access, table.read, row);

/** It changes or removes only those that are in the scope for that, too. */
export function mayTouch(
  access: Access,
  table: Table,
  how: 'update' | 'delete',
  row: Row,
): Condition {
  if (table[how] === table.read) return exists(access, table, row);
  return allOf([exists(access, table, row), inScope(access, table[how], row)]);
}

/** What is known of a row that has passed these scopes. It is not for the filter that tests them. */
export const inScopes = ({ viewer }: Access, scopes: readonly Rule[], row: Row): Row =>
  viewer ? scopes.reduce((known, rule) => givenFlow(known, rule, viewer), row) : row;

/** A row that it inserts or updates must be in the scope for that afterwards. */
export function staysInScope(
  access: Access,
  table: Table,
  how: 'insert' | 'update',
  row: Row,
): Check {
  return {
    holds: inScope(access, table[how], row),
    operation: how,
    name: table.title,
    reason: `a row would be outside this handle's write scope. The viewer may not write it. If they should, check the row's owner and the table's write scope`,
    from: describe(table[how]),
    to: access.viewer ?? BOTTOM,
  };
}

/** A secret column may be selected. Any other use would let the result depend on it. */
export function secretUsed(column: Column, use: string): Error {
  return refusal({
    operation: 'query',
    name: column.title,
    reason: `this column is secret, so it cannot be used in ${use}. Select it as it is, or use view to search, sort or sum what the viewer may read`,
    from: describe(column.label),
  });
}

/** Except that a `lookup` column may be tested for equality with a public value: a release. */
export function lookUp({ statement }: Access, column: Column): void {
  const [name, from] = [column.title, describe(column.label)];
  if (!column.isLookup) {
    const reason = `this column is secret, and not listed in lookup, so it cannot be compared. Use view to search what the viewer may read`;
    throw refusal({ operation: 'query', name, reason, from });
  }
  statement.release({ operation: 'lookup', name, from });
}

/** A view may use a column whose label flows to its own, or could do so in some rows. */
export const isInView = ({ viewer = BOTTOM }: Access, { label }: Column): boolean =>
  isOwnership(label) || mayFlow(label, viewer);

export function notInView({ viewer = BOTTOM }: Access, column: Column): Error {
  const reason = `the label of this column may not flow to that of the view. Leave the column out`;
  const from = describe(column.label);
  return refusal({ operation: 'view', name: column.title, reason, from, to: viewer });
}

/** It sees only the rows in which it may read every column that it mentions. */
export function existsInView(
  access: Access,
  table: Table,
  row: Row,
  mentioned: Iterable<Column>,
): Condition {
  const readable = Array.from(mentioned, ({ label }) => inScope(access, label, row));
  return allOf([exists(access, table, row), ...readable]);
}

/** What is written must flow to the label of each cell that it lands in. */
export function mayLand({ statement }: Access, from: Place, column: Column, row: Row): Check {
  const to = labelIn(row, column.label);
  const described = (place: Place): Formula =>
    isOfRow(place) ? place.ownership.description : place;
  return {
    holds: flow(statement, from, to),
    operation: 'write',
    name: column.title,
    reason: `a secret may not flow to the label of the cell that it would land in. This may be a leak. If it is not, release the value with a privilege`,
    from: described(from),
    to: described(to),
  };
}

/** Whether a write fails is public. If that can depend on a secret, it is a release. */
export function outcomeTells({ statement }: Access, column: Column, from: Formula): void {
  if (from !== BOTTOM) statement.release({ operation: 'write', name: column.title, from });
}

/** A change of owner relabels a cell. The new label must be higher, or a privilege cover the old. */
export function mayRelabel(access: Access, column: Column, before: Row, after: Row): Check {
  const { statement, privilege } = access;
  const [name, from] = [column.title, describe(column.label)];
  const old = labelIn(before, column.label);
  const isHigher = flow(statement, old, labelIn(after, column.label));
  const isCovered = privilege ? flow(statement, old, privilege) : false;
  if (isCovered !== false) statement.release({ operation: 'relabel', name, from });
  return {
    holds: oneOf([isHigher, isCovered]),
    operation: 'relabel',
    name,
    reason: `changing the row's owners would give this cell a new reader. To share or hand over a row, use data.as(viewer, { privilege })`,
    from,
    to: privilege ?? BOTTOM,
  };
}

/** Refuses now what is known to fail. The rest is a condition that aborts the statement if not met. */
export function enforce({ statement }: Access, checks: readonly Check[]): Condition {
  if (checks.every(({ holds }) => holds === true)) return true;
  const open = new Map<string, Check>();
  for (const check of checks) {
    if (check.holds === false) throw refusal(check);
    if (typeof check.holds === 'string' && !open.has(check.holds)) open.set(check.holds, check);
  }
  const cases = Array.from(
    open,
    ([holds, check]) => `when (${holds}) is not true then ${statement.raise(() => refusal(check))}`,
  );
  return `case ${cases.join(' ')} else true end`;
}
