// A second database that differs only in what a viewer may not see. There, probes and sums fail.
import type { Dice } from '../dice.js';
import type { Model } from './model.js';
import { SECRETS } from './policy.js';
import type { Clauses, Row, Table, World } from './policy.js';

export function twinOf(dice: Dice, model: Model, viewer: Clauses): World {
  const changed = (table: Table, row: Row): Row => {
    const isVisible = model.meets(viewer, table.read, table, row);
    const secrets = SECRETS.flatMap((column) => {
      if (isVisible && model.meets(viewer, table.labels[column], table, row)) return [];
      const showsNull = isVisible && table.nullIsPublic.includes(column);
      if (showsNull && row[column] === null) return [];
      return [
        [column, dice.one(['0', '0', '1000000', '1000000', ...(showsNull ? [] : [null])])] as const,
      ];
    });
    const payload: Row = isVisible ? {} : { n: dice.one(['0', '0', '1']), note: 'no number' };
    return { ...row, ...payload, ...Object.fromEntries(secrets) };
  };
  return Object.fromEntries(
    model.policy.tables.map((table) => [
      table.name,
      (model.world[table.name] ?? []).map((row) => changed(table, row)),
    ]),
  );
}
