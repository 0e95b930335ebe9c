// Every rule of the guarded database. The stages find out what a statement does, and ask here.
import { BOTTOM } from '../runtime/labels/formula.js';
import type { Formula } from '../runtime/labels/formula.js';
import { guardFlow, ordinaryFiber } from '../runtime/programs/monitor.js';
import { refusal, unsupported } from './errors.js';
import type { Refusal } from './errors.js';
import { checkSpelling, flow, givenFlow, isOfRow, labelIn } from './flows.js';
import type { Place } from './flows.js';
import type { Row } from './ids.js';
import { meets } from './meets.js';
import type { Way } from './meets.js';
import { allOf, boolean, cases, isSame, isTrue, NULL, oneOf } from './parse/nodes.js';
import type { Condition } from './parse/nodes.js';
import { fixed } from './planning.js';
import type { Known, Late, Planning } from './planning.js';
import { usesGrants } from './policy/families.js';
import { describe, isRowRule, keyOf, mix } from './policy/policy.js';
import type { Column, Grant, Rule, Table } from './policy/policy.js';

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
  isOfRow(place) ? fixed(place.rule.description) : place;

export const isGranted = ({ catalog }: Planning, rule: Rule): boolean =>
  usesGrants(catalog.policy.grants, rule);

export function inScope(planning: Planning, rule: Rule, row: Row, way: Way = {}): Condition {
  const { viewer } = planning;
  if (!viewer || rule === BOTTOM) return true;
  checkSpelling(planning, rule, viewer);
  const label = labelIn(row, rule);
  if (isRowRule(rule) && !isOfRow(label) && !isGranted(planning, rule))
    return flow(planning, label, viewer);
  const key = `${keyOf(rule)} in ${row.key} is met ${JSON.stringify(way)}`;
  return planning.once(key, () => meets(planning, rule, row, viewer, way));
}

/** To a handle, only the rows in its `read` scope exist. */
export const exists = (planning: Planning, table: Table, row: Row, way?: Way): Condition =>
  inScope(planning, table.read, row, way);

/** It changes or removes only those that are in the `scope` for that, too. */
export const mayTouch = (
  planning: Planning,
  table: Table,
  scope: Rule,
  row: Row,
  way?: Way,
): Condition => allOf([exists(planning, table, row, way), inScope(planning, scope, row, way)]);

/** A column's `setBy` opens a row to more viewers, if the statement sets only such columns. */
export function updateScope(table: Table, columns: readonly Column[]): Rule {
  const rules = columns.flatMap(({ setBy }) => setBy ?? []);
  return rules.length < columns.length
    ? table.update
    : mix('either', [table.update, mix('both', rules)]);
}

const outside = (planning: Planning, details: Refusal, scope: Rule): Late<Error> =>
  refused(details, fixed(describe(scope)), planning.viewer);

/** Under `strict`, a row that it matches and may not write is not skipped. */
export function isWritable(
  planning: Planning,
  table: Table,
  how: 'update' | 'delete',
  scope: Rule,
  holds: Condition,
): Check {
  const reason = `it matches a row that the viewer may read but not write, so it changed nothing. Narrow its where, or do it in elevated`;
  return { holds, error: outside(planning, { operation: how, name: table.title, reason }, scope) };
}

/** Outside its `setBy`, a column keeps its value, or gets its default. */
export function maySet(
  planning: Planning,
  column: Column,
  rows: readonly Row[],
  way: Way,
  isKept: Condition = false,
): Check {
  const { setBy = BOTTOM, title: name } = column;
  const reason = `the viewer is outside the setBy of this column. Leave it out of the statement`;
  return {
    holds: oneOf([isKept, allOf(rows.map((row) => inScope(planning, setBy, row, way)))]),
    error: outside(planning, { operation: 'write', name, reason }, setBy),
  };
}

/** Else a viewer could set a column where they may, and then move its row to where they may not. */
export function mayCarry(
  planning: Planning,
  column: Column,
  before: Row,
  after: Row,
  way: Way,
): Check {
  const { setBy = BOTTOM, title: name } = column;
  const reason = `the row would move to where the viewer is outside the setBy of this column, with a value that they may have set. Move it in elevated`;
  const was = inScope(planning, setBy, before, way);
  return {
    holds: oneOf([
      typeof was === 'boolean' ? !was : isTrue(was, false),
      inScope(planning, setBy, after, way),
    ]),
    error: outside(planning, { operation: 'write', name, reason }, setBy),
  };
}

/** A change of a grant changes who reads other cells. */
export function grantChanges(planning: Planning, { table, to }: Grant): void {
  planning.release({ operation: 'grant', name: table.title, from: fixed(describe(to)).of });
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
  scope: Rule,
  row: Row,
  way: Way,
): Check {
  const reason = `a row would be outside this handle's write scope. The viewer may not write it. If they should, check the row's owner and the table's write scope`;
  return {
    holds: inScope(planning, scope, row, way),
    error: outside(planning, { operation: how, name: table.title, reason }, scope),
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

/** Except that a `lookup` column may be tested for equality: a release. With a label, only by its holders. */
export function lookUp(planning: Planning, column: Column): void {
  const { viewer } = planning;
  const [{ lookup, title: name }, from] = [column, describe(column.label)];
  if (!lookup) {
    const reason = `this column is secret, and not listed in lookup, so it cannot be compared. Use view to search what the viewer may read`;
    throw refusal({ operation: 'query', name, reason, from });
  }
  if (lookup !== true && viewer && flow(planning, fixed(lookup), viewer) !== true) {
    const reason = `the viewer does not hold the label in its lookup, so it cannot be compared. Use a handle that does, or view to search what the viewer may read`;
    throw refusal({ operation: 'query', name, reason, from });
  }
  planning.release({ operation: 'lookup', name, from: fixed(from).of });
}

/** They may also compare it with a labeled value, which is a release of that. */
export function lookUpBy(planning: Planning, column: Column, index: number): void {
  const label = planning.labelOf(index);
  if (column.lookup === true) parameterUsed(planning, index);
  else if (label)
    planning.release({
      operation: 'lookup',
      name: `${column.title} = $${index + 1}`,
      from: label.of,
    });
}

/** Whether a cell is null is public only under `nullIsPublic`. So that of another must not get there. */
export function nullCopied(from: Column, to: Column): void {
  if (to.isNullPublic && !from.isNullPublic)
    throw secretUsed(from, `a value for ${to.title}, whose nulls are public`);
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
  isRowRule(label) ||
  isGranted(planning, label) ||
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
  way?: Way,
): Condition {
  const rules = new Set([table.read, ...Array.from(mentioned, ({ label }) => label)]);
  return allOf(Array.from(rules, (rule) => inScope(planning, rule, row, way)));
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

/** A privilege covers its own label, and what that holds by grants. */
function isCovered(planning: Planning, rule: Rule, row: Row): Condition {
  const { privilege } = planning;
  return privilege !== undefined && meets(planning, rule, row, privilege);
}

/** What is written must flow to the label of each cell that it lands in. Or a privilege covers both, by a grant. */
export function mayLand(planning: Planning, from: Place, column: Column, row: Row): Check {
  const to = labelIn(row, column.label);
  const flows = flow(planning, from, to);
  const privilege =
    flows !== true && isGranted(planning, column.label) ? planning.privilege : undefined;
  const isShared =
    privilege !== undefined &&
    allOf([flow(planning, from, privilege), isCovered(planning, column.label, row)]);
  if (isShared !== false)
    planning.release({ operation: 'relabel', name: column.title, from: described(from).of });
  const reason = `a secret may not flow to the label of the cell that it would land in. This may be a leak. If it is not, release the value with a privilege`;
  return {
    holds: oneOf([flows, isShared]),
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

/** A change of what a label reads relabels a cell. The new label must be higher, or a privilege cover the old. */
export function mayRelabel(
  planning: Planning,
  column: Column,
  before: Row,
  after: Row,
  isKept: Condition,
): Check {
  const [name, from] = [column.title, fixed(describe(column.label))];
  const isHigher = flow(planning, labelIn(before, column.label), labelIn(after, column.label));
  const isEmpty = column.isNullPublic && isSame(before.sql(column), NULL);
  const isAllowed = planning.isElevated || isCovered(planning, column.label, before);
  if (isAllowed !== false) planning.release({ operation: 'relabel', name, from: from.of });
  const reason = `changing the row's owners would give this cell a new reader. To share or hand over a row, use data.as(viewer, { privilege }). If it has no owner yet, overwrite the cell too, or use elevated`;
  return {
    holds: oneOf([isKept, isEmpty, isHigher, isAllowed]),
    error: refused({ operation: 'relabel', name, reason }, from, planning.privilege),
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
