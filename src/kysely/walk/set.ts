// The `set` of an update or an upsert, with the checks on each row that it changes.
import { idTypeOf, isOfRow, labelIn } from '../../database/flows.js';
import type { Condition, Place, Row } from '../../database/flows.js';
import { describe, isOwnership } from '../../database/policy.js';
import type { Column } from '../../database/policy.js';
import {
  enforce,
  inScopes,
  mayLand,
  mayRelabel,
  outcomeTells,
  staysInScope,
} from '../../database/rules.js';
import type { Check } from '../../database/rules.js';
import { Assigned } from './assigned.js';
import type { SameRow } from './assigned.js';
import { bare, columnName, expect } from './nodes.js';
import { newAlias } from './scope.js';
import type { Scope, Source, Walk } from './scope.js';
import { columnOf } from './target.js';
import type { Target } from './target.js';

/** Each secret in a written value has a say in whether the write fails. So has a unique look-up column. */
export function noteOutcome(walk: Walk, { column, inputs }: Assigned): void {
  for (const input of inputs)
    outcomeTells(walk, column, isOfRow(input) ? input.ownership.description : input);
  if (column.isLookup) outcomeTells(walk, column, describe(column.label));
}

export interface SetClause {
  readonly sql: string;
  /** What the caller must still evaluate on each row that changes. No owner changes in such a row. */
  readonly check: Condition;
}

export function setClause(
  updates: readonly unknown[],
  scope: Scope,
  target: Target,
  own: Source,
  proposed?: SameRow,
): SetClause {
  const { walk } = scope;
  const { table, row: before } = target;
  const sameRow: SameRow = (source, column) =>
    source === own ? labelIn(before, column.label) : proposed?.(source, column);
  const assignments = updates.map((update) => {
    const { column: written, value } = expect(update, 'ColumnUpdateNode');
    const name = bare(written);
    const column = columnOf(
      table,
      columnName(name.kind === 'ReferenceNode' && !name.table ? name.column : name),
    );
    const assigned = new Assigned(column, scope, sameRow);
    return { column, assigned, sql: assigned.sql(value) };
  });

  const owners = assignments.filter(({ column }) => table.ownerColumns.has(column));
  const isChanged = (column: Column): boolean => owners.some((owner) => owner.column === column);
  const alias = newAlias(walk);
  const after: Row =
    owners.length > 0
      ? { sql: (column) => (isChanged(column) ? `${alias}.${column.sql}` : before.sql(column)) }
      : inScopes(walk, [table.read, table.update], before);

  const checks: Check[] = owners.length > 0 ? [staysInScope(walk, table, 'update', after)] : [];
  for (const column of owners.length > 0 ? table.columns.values() : []) {
    const isRelabeled =
      isOwnership(column.label) && column.label.owners.some((owner) => isChanged(owner.column));
    if (isRelabeled) checks.push(mayRelabel(walk, column, before, after));
  }
  for (const { column, assigned } of assignments) {
    // A cell with the very same label moves with it, and `mayRelabel` has covered that.
    const moves = (input: Place): boolean =>
      isOfRow(input) && input.row === before && input.ownership === column.label;
    for (const input of assigned.inputs)
      if (!moves(input)) checks.push(mayLand(walk, input, column, after));
    noteOutcome(walk, assigned);
  }
  const check = enforce(walk, checks);

  const plain = (all: typeof assignments): string[] =>
    all.map(({ column, sql }) => `${column.sql} = ${sql}`);
  if (owners.length === 0 || check === true) return { sql: plain(assignments).join(', '), check };
  // Only here are the old and the new owners both at hand. Each new one is evaluated once, so the
  // value that is checked is the one that is written, also when a concurrent writer forces a retry.
  const columns = owners.map(({ column }) => column.sql);
  const values = owners.map(
    ({ column, sql }) => `cast(${sql} as ${idTypeOf(walk.statement, column).sql}) as ${column.sql}`,
  );
  const checked = `(${columns.join(', ')}) = (select ${alias}.* from (select ${values.join(', ')} offset 0) as ${alias} where ${check})`;
  return {
    sql: [checked, ...plain(assignments.filter(({ column }) => !isChanged(column)))].join(', '),
    check: true,
  };
}
