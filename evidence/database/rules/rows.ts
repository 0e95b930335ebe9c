// Generates rows and viewers. Ids are few, so that rows meet, and form cycles.
import type { Dice } from '../dice.js';
import { COLUMNS, GRANTED, TAGS } from './policy.js';
import type { Clauses, Policy, Row, Table, Value, World } from './policy.js';

const STORED = 5;

export const idOf = (number: number, isUuid: boolean): string =>
  isUuid ? `abcdef00-0000-0000-0000-${String(number).padStart(12, '0')}` : String(number);

export function idFor(
  { hasUuids }: Policy,
  { types }: Table,
  column: string,
  number: number,
): string {
  const type = types[column];
  return idOf(number, type === 'uuid' || (hasUuids && (type === 'text' || type === 'varchar')));
}

/** With these, no generated condition that divides or casts fails by accident. */
export function valueFor(dice: Dice, policy: Policy, table: Table, column: string): Value {
  const id = (): string | null => {
    const usual = idFor(policy, table, column, 1 + dice.below(dice.chance(75) ? 3 : STORED + 1));
    if (dice.chance(78)) return usual;
    // Another type would take these for a usual id, or fail on them.
    const odd: Record<string, string[]> = {
      text: [policy.hasUuids ? usual.toUpperCase() : `0${usual}`, 'a:b%', ''],
      bigint: ['4294967297'],
      numeric: [`${usual}.0`],
    };
    return dice.one([null, null, ...(odd[table.types[column] ?? ''] ?? [])]);
  };
  switch (column) {
    case 'id':
      return idFor(policy, table, column, 1 + dice.below(STORED + 3));
    case 'code':
      return null;
    case 'a':
    case 'b':
      return id();
    case 'many':
      return dice.chance(80) ? dice.some(3, id) : dice.one([null, []]);
    case 'flag':
      return dice.one(['true', 'true', 'false', null]);
    case 'kind':
      return dice.one(['x', 'x', 'y', 'z', null]);
    case 'rank':
      return dice.one(['1', '2', '3', null]);
    case 'n':
    case 'note':
      return String(1 + dice.below(4));
    default:
      return dice.chance(20) ? null : String(1 + dice.below(99));
  }
}

export function worldOf(dice: Dice, policy: Policy): World {
  const rowsOf = (table: Table): Row[] =>
    Array.from({ length: STORED }, (_, index) => ({
      ...Object.fromEntries(
        COLUMNS.map((column) => [column, valueFor(dice, policy, table, column)]),
      ),
      id: idFor(policy, table, 'id', index + 1),
      code: dice.chance(85) ? idFor(policy, table, 'code', STORED - index) : null,
    })).filter(() => dice.chance(90));
  return Object.fromEntries(policy.tables.map((table) => [table.name, rowsOf(table)]));
}

export function viewerOf(dice: Dice, { hasUuids }: Policy): Clauses {
  const of = (family: string): string => `${family}:${idOf(1 + dice.below(3), hasUuids)}`;
  const name = (): string =>
    dice.run([2, () => of('user')], [3, () => of(dice.one(GRANTED))], [2, () => dice.one(TAGS)]);
  return dice.run<Clauses>(
    [8, () => [[of('user')]]],
    [8, () => [[of('user')], ...dice.some(3, () => [name()])]],
    [2, () => [[name()]]],
    [3, () => [[of('user'), name()]]],
    [3, () => [[of('user'), of('user')], ...dice.some(2, () => dice.some(2, name))]],
    [1, () => []],
  );
}
