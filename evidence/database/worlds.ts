// Two databases that differ in every cell that is hidden from one viewer, and in nothing else.
import type { Dice } from './dice.js';
import { mayRead } from './schemas.js';
import type { Column, Row, Schema } from './schemas.js';

export const ROWS = 6;

export type World = Record<string, Row[]>;

export function idFor(dice: Dice, { ids }: Schema, { type, family = '' }: Column): unknown {
  const id = (): unknown => (dice.chance(8) ? null : dice.one(ids[family] ?? []));
  return type.endsWith('[]') ? Array.from({ length: dice.below(3) }, id) : id();
}

/**
 * What the viewer may see is a number, even in a text column, so a cast fails only if it is tried
 * on something else. In the first world each secret is unique, so that it tells which cell it is.
 */
export function worldsFor(dice: Dice, schema: Schema, viewer: readonly string[]): [World, World] {
  const worlds: [World, World] = [{}, {}];
  let serial = 1000;
  for (const [name, table] of Object.entries(schema.tables)) {
    const columns = Object.entries(table.columns);
    const pairs = Array.from({ length: ROWS }, (_, index): [Row, Row] => {
      const row: Row = { unnamed: 'first' };
      for (const [key, column] of columns) {
        const number = column.label ? serial++ : dice.below(4);
        const value = column.type === 'text' ? String(number) : number;
        row[key] = column.family ? idFor(dice, schema, column) : dice.chance(10) ? null : value;
      }
      row['id'] = index + 1;
      if (!mayRead(viewer, table.read, row)) row['code'] = 'out of scope';
      const other: Row = { ...row, unnamed: 'second' };
      for (const [key, { label, type }] of columns) {
        if (mayRead(viewer, label, row)) continue;
        other[key] = dice.one<unknown>(
          type === 'text' ? ['hidden', '', '1', null] : [0, 1, 2147483647, null],
        );
      }
      return [row, other];
    });
    worlds[0][name] = pairs.map(([first]) => first);
    worlds[1][name] = pairs.map(([, second]) => second);
  }
  return worlds;
}
