// The values that a write gives to its columns. Besides public expressions they may hold labeled
// parameters and secret cells of the same row, combined by a few operations. Whether the write
// fails is public, so these are few: a division or a cast would make it an easy test of a cell.
import type { Formula } from '../../runtime/labels/formula.js';
import { unsupported } from '../errors.js';
import { bodyOf } from '../parse/nodes.js';
import { fixed } from '../planning.js';
import type { Known } from '../planning.js';
import { describe, isSecret } from '../policy/policy.js';
import type { Column, Table } from '../policy/policy.js';
import { isDefault, plainRows, symbolOf, uncast } from '../resolve/tree.js';
import type { Assignment, Conflict, Expression, Insert, Slot, Source } from '../resolve/tree.js';
import { lookUp, nullCopied, outcomeTells } from '../rules.js';
import { mustBePublic } from './expression.js';
import type { Checking } from './expression.js';
import { refuseAll } from './secrecy.js';

/** A secret in a written value: a labeled parameter, or a cell of the row or of `excluded`. */
export type Input = Known<Formula> | { readonly source: Source; readonly column: Column };

export interface WriteChecking extends Checking {
  readonly inputs: Map<Expression, readonly Input[]>;
}

type IsSameRow = (source: Source, column: Column) => boolean;

const OPERATORS = ['+', '-', '*', '||'];
export const WRITTEN = 'a written value, but for + - * || and coalesce on the same row';

function gather(
  checking: Checking,
  value: Expression,
  isSameRow: IsSameRow,
  found: Input[],
): Input[] {
  // The server casts a parameter to the type of its column anyway.
  const bare = uncast(value);
  const { column, source } = value.kind === 'field' ? value.field : {};
  if (bare.kind === 'parameter') {
    // It has no label to check against the cell's, and would be stored as its public side.
    if (checking.planning.hasFacet(bare.index))
      throw unsupported('a faceted value cannot be written. Pick a view with Fac.toLabeled');
    const label = checking.planning.labelOf(bare.index);
    if (label) found.push(label);
  } else if (source && column && isSecret(column) && isSameRow(source, column))
    found.push({ source, column });
  else if (carries(value))
    for (const operand of value.operands) gather(checking, operand, isSameRow, found);
  else mustBePublic(checking, value, WRITTEN);
  return found;
}

function carries(value: Expression): value is Expression & { kind: 'operation' } {
  if (value.kind !== 'operation') return false;
  const isBinary = bodyOf(value.node, 'A_Expr')?.kind === 'AEXPR_OP' && value.operands.length === 2;
  return 'CoalesceExpr' in value.node || (isBinary && OPERATORS.includes(symbolOf(value)));
}

const labelOfColumn = ({ label }: Column): Known<Formula> => fixed(describe(label));

/** A look-up column may be unique. And whether a part of a cell can be set depends on the rest. */
function slot(checking: Checking, { column, steps }: Slot): void {
  for (const step of steps) mustBePublic(checking, step, 'a subscript');
  if (isSecret(column) && (column.lookup !== undefined || steps.length > 0))
    outcomeTells(checking.planning, column, labelOfColumn(column));
}

/** `tells` says whether a cell holds anything secret. */
function written(
  checking: WriteChecking,
  { column }: Slot,
  value: Expression,
  isSameRow: IsSameRow,
  tells = isSameRow,
): void {
  const inputs = gather(checking, value, isSameRow, []);
  if (inputs.length > 0) checking.inputs.set(value, inputs);
  for (const input of inputs) {
    if ('column' in input) nullCopied(input.column, column);
    if (!('column' in input)) outcomeTells(checking.planning, column, input);
    else if (tells(input.source, input.column))
      outcomeTells(checking.planning, column, labelOfColumn(input.column));
  }
}

export function checkSet(
  checking: WriteChecking,
  set: readonly Assignment[],
  isSameRow: IsSameRow,
  tells?: IsSameRow,
): void {
  for (const { slots, value, isRow } of set) {
    const [first] = slots;
    if (first && !isRow) written(checking, first, value, isSameRow, tells);
    else if (value.kind === 'subquery') refuseAll(checking.query(value.query), WRITTEN);
    for (const each of slots) slot(checking, each);
  }
}

/** The cells that decide whether two rows conflict are compared, as in a look-up. */
function conflictKey(checking: Checking, value: Expression): void {
  const column = value.kind === 'field' ? value.field.column : undefined;
  if (column && isSecret(column)) lookUp(checking.planning, column);
  else if (value.kind === 'operation')
    for (const operand of value.operands) conflictKey(checking, operand);
  else mustBePublic(checking, value, 'on conflict');
}

/** The look-up columns that `on constraint` compares. Where the catalog cannot tell, that is all of them. */
function comparedBy({ planning }: Checking, table: Table, { constraint }: Conflict): Column[] {
  if (constraint === undefined) return [];
  const arbiters = Object.entries(planning.catalog.live(table)?.arbiters ?? {});
  const [, names = ['']] = arbiters.find(([name]) => name === constraint) ?? [];
  return [...table.columns.values()].filter(
    (column) =>
      isSecret(column) && column.lookup && (names.includes(column.name) || names.includes('')),
  );
}

function checkConflict(
  checking: WriteChecking,
  { target, slots, rows }: Insert,
  conflict: Conflict,
): void {
  for (const { value } of conflict.keys) conflictKey(checking, value);
  for (const column of comparedBy(checking, target.table, conflict))
    lookUp(checking.planning, column);
  mustBePublic(checking, conflict.keyWhere, 'on conflict');
  const placesOf = (column: Column): number[] =>
    slots.flatMap((each, place) => (each.column === column ? [place] : []));
  const isPlain = (value: Expression | undefined): boolean =>
    !value || !(checking.inputs.has(value) || isDefault(value));
  // A column that was not given may be generated from any other.
  const isSameRow: IsSameRow = (source, column) =>
    source === target || (source === conflict.excluded && placesOf(column).length > 0);
  const tells: IsSameRow = (source, column) =>
    source === target ||
    placesOf(column).some((place) => plainRows(rows)?.some((row) => !isPlain(row[place])));
  checkSet(checking, conflict.set, isSameRow, tells);
  mustBePublic(checking, conflict.where, 'a filter');
}

export function checkInsert(checking: WriteChecking, insert: Insert): void {
  const { slots, rows, conflict } = insert;
  const plain = plainRows(rows);
  if (rows && !plain)
    refuseAll(checking.query(rows), 'insert … select; select it, and insert the labeled value');
  for (const [place, each] of slots.entries()) {
    for (const row of plain ?? []) written(checking, each, row[place] as Expression, () => false);
    slot(checking, each);
  }
  if (conflict) checkConflict(checking, insert, conflict);
}
