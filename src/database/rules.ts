// Every rule of the guarded database. The stages find out what a statement does, and ask here.
import { BOTTOM } from '../runtime/labels/formula.js';
import type { Formula } from '../runtime/labels/formula.js';
import { guardFlow, ordinaryFiber } from '../runtime/programs/monitor.js';
import { refusal, unsupported } from './errors.js';
import type { Refusal } from './errors.js';
import { checkSpelling, flow, givenFlow, isOfRow, labelIn } from './flows.js';
import type { Place } from './flows.js';
import type { Row } from './ids.js';
import { allOf, boolean, cases, isTrue, oneOf } from './parse/nodes.js';
import type { Condition } from './parse/nodes.js';
import { fixed } from './planning.js';
import type { Known, Late, Planning } from './planning.js';
import { describe, isOwnership } from './policy/policy.js';
import type { Column, Rule, Table } from './policy/policy.js';

/** What each written row must meet, or the whole statement is refused. */
export interface Check {
  readonly holds: Condition;
  readonly error: Late<Error>;
}

const PUBLIC = fixed(BOTTOM);

const refused =
  (details: Refusal, from: Known<Formula>, to = PUBLIC): Late<Error> =>
  (binding) =>
    refusal({ ...details, from: from.of(binding), to: to.of(binding) });

export const described = (place: Place): Known<Formula> =>
  isOfRow(place) ? fixed(place.ownership.description) : place;

function inScope(planning: Planning, rule: Rule, row: Row): Condition {
  const { viewer } = planning;
  if (!viewer || rule === BOTTOM) return true;
  if (isOwnership(rule)) checkSpelling(planning, rule, viewer);
  return flow(planning, labelIn(row, rule), viewer);
}

/** To a handle, only the rows in its `read` scope exist. */
export const exists = (planning: Planning, table: Table, row: Row): Condition =>
  inScope(planning, table.read, row);

/** It changes or removes only those that are in the scope for that, too. */
export function mayTouch(
  planning: Planning,
  table: Table,
  how: 'update' | 'delete',
  row: Row,
): Condition {
  if (table[how] === table.read) return exists(planning, table, row);
  return allOf([exists(planning, table, row), inScope(planning, table[how], row)]);
}

/** What is known of a row that has passed these scopes. It is not for the filter that tests them. */
export function inScopes(planning: Planning, scopes: readonly Rule[], row: Row): Row {
  const { viewer } = planning;
  return viewer
    ? scopes.reduce((known, rule) => givenFlow(planning, known, rule, viewer), row)
    : row;
}

/** A row that it inserts or updates must be in the scope for that afterwards. */
export function staysInScope(
  planning: Planning,
  table: Table,
  how: 'insert' | 'update',
  row: Row,
): Check {
  const reason = `a row would be outside this handle's write scope. The viewer may not write it. If they should, check the row's owner and the table's write scope`;
  return {
    holds: inScope(planning, table[how], row),
    error: refused(
      { operation: how, name: table.title, reason },
      fixed(describe(table[how])),
      planning.viewer,
    ),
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
export function lookUp(planning: Planning, column: Column): void {
  const [name, from] = [column.title, describe(column.label)];
  if (!column.isLookup) {
    const reason = `this column is secret, and not listed in lookup, so it cannot be compared. Use view to search what the viewer may read`;
    throw refusal({ operation: 'query', name, reason, from });
  }
  planning.release({ operation: 'lookup', name, from: fixed(from).of });
}

/** Anywhere but in a written value, a parameter shapes the result, so it must be public. */
export function parameterUsed(planning: Planning, index: number): void {
  const label = planning.labelOf(index);
  const fix = 'release the value with a privilege, or leave it out';
  if (label)
    guardFlow(ordinaryFiber('query'), planning.now(label.of), BOTTOM, 'query', undefined, fix);
}

/** A view may use a column whose label flows to its own, or could do so in some rows. */
export const isInView = (planning: Planning, { label }: Column): boolean =>
  label === BOTTOM ||
  isOwnership(label) ||
  flow(planning, fixed(label), planning.viewer ?? PUBLIC) === true;

export function notInView(planning: Planning, column: Column): Error {
  const reason = `the label of this column may not flow to that of the view. Leave the column out`;
  return planning.now(
    refused(
      { operation: 'view', name: column.title, reason },
      fixed(describe(column.label)),
      planning.viewer,
    ),
  );
}

/** It sees only the rows in which it may read every column that it mentions. */
export function existsInView(
  planning: Planning,
  table: Table,
  row: Row,
  mentioned: Iterable<Column>,
): Condition {
  const rules = new Set([table.read, ...Array.from(mentioned, ({ label }) => label)]);
  return allOf(Array.from(rules, (rule) => inScope(planning, rule, row)));
}

/** What it wrote or locked would depend on secrets, and any other connection can tell. */
export function outsideView({ isView }: Planning, what: 'write' | 'lock'): void {
  if (!isView) return;
  throw unsupported(
    what === 'write'
      ? 'a view only reads. Write through db'
      : 'a view cannot lock rows. Lock them through db first',
  );
}

/** What is written must flow to the label of each cell that it lands in. */
export function mayLand(planning: Planning, from: Place, column: Column, row: Row): Check {
  const to = labelIn(row, column.label);
  const reason = `a secret may not flow to the label of the cell that it would land in. This may be a leak. If it is not, release the value with a privilege`;
  return {
    holds: flow(planning, from, to),
    error: refused(
      { operation: 'write', name: column.title, reason },
      described(from),
      described(to),
    ),
  };
}

/** Whether a write fails is public. If that can depend on a secret, it is a release. */
export function outcomeTells(planning: Planning, column: Column, from: Known<Formula>): void {
  planning.release({ operation: 'write', name: column.title, from: from.of });
}

/** A change of owner relabels a cell. The new label must be higher, or a privilege cover the old. */
export function mayRelabel(planning: Planning, column: Column, before: Row, after: Row): Check {
  const { privilege } = planning;
  const [name, from] = [column.title, fixed(describe(column.label))];
  const old = labelIn(before, column.label);
  const isHigher = flow(planning, old, labelIn(after, column.label));
  const isCovered = privilege ? flow(planning, old, privilege) : false;
  if (isCovered !== false) planning.release({ operation: 'relabel', name, from: from.of });
  const reason = `changing the row's owners would give this cell a new reader. To share or hand over a row, use data.as(viewer, { privilege })`;
  return {
    holds: oneOf([isHigher, isCovered]),
    error: refused({ operation: 'relabel', name, reason }, from, privilege),
  };
}

/** Refuses now what is known to fail. The rest is a condition that aborts the statement if not met. */
export function enforce(planning: Planning, checks: readonly Check[]): Condition {
  const open = new Map<Exclude<Condition, boolean>, Late<Error>>();
  for (const { holds, error } of checks) {
    if (holds === false) throw planning.now(error);
    if (holds !== true && !open.has(holds)) open.set(holds, error);
  }
  if (open.size === 0) return true;
  return cases(
    Array.from(open, ([holds, error]) => [isTrue(holds, false), planning.raise(error)] as const),
    boolean(true),
  );
}
