// Writes inserts, updates, deletes and upserts at random.
import { sql } from 'kysely';
import type { Compilable, UpdateQueryBuilder } from 'kysely';
import { eb } from './reads.js';
import type { Reads, Scope, Tables } from './reads.js';
import type { Column, Row } from './schemas.js';
import { idFor, ROWS } from './worlds.js';

type Update = UpdateQueryBuilder<Tables, string, string, Row>;

/** `secret` gives a labeled value of that type. */
export function write(reads: Reads, secret: (type: 'int' | 'text') => unknown): Compilable {
  const { dice, schema, db } = reads;
  const table = dice.one(Object.keys(schema.tables));
  const columns = Object.entries(schema.tables[table]?.columns ?? {}).filter(
    ([name]) => name !== 'id',
  );
  const own = { alias: table, columns: reads.columnsOf(table) };

  function valueFor(column: Column, scope: Scope): unknown {
    if (column.family) {
      const id = idFor(dice, schema, column);
      return dice.chance(25) ? sql`cast(${id} as ${sql.raw(column.type)})` : id;
    }
    const type = column.type === 'int' ? 'int' : 'text';
    const cell = (): unknown => {
      const [reference] =
        reads.column([...scope.slice(0, 1), []], (other) => other.type === type) ?? [];
      if (!reference) return null;
      return dice.chance(50)
        ? eb.ref(reference)
        : eb(reference, type === 'int' ? '+' : '||', type === 'int' ? 1 : '1');
    };
    const [rare, often] = column.label ? [3, 4] : [1, 20];
    return dice.run<unknown>(
      [often, () => (type === 'int' ? dice.below(4) : String(dice.below(4)))],
      [rare, () => secret(type)],
      [rare, cell],
      [2, () => reads.value(scope, type, 1)],
    );
  }

  const changes = (scope: Scope): Row =>
    Object.fromEntries(
      dice
        .some(2, () => dice.one(columns))
        .map(([name, column]) => [name, valueFor(column, scope)]),
    );
  const returning = (query: Pick<Update, 'returning'> & Compilable): Compilable =>
    dice.chance(50)
      ? query
      : query.returning(
          dice.some(2, (index) => eb.parens(reads.output([[own]], 1)[0]).as(`r${index}`)),
        );
  const filtered = (query: Update, scope: Scope): Update => {
    const picked = dice.chance(50) ? query.where(`${table}.id`, '=', 1 + dice.below(ROWS)) : query;
    return dice.chance(40) ? picked.where(reads.condition(scope, 1)) : picked;
  };
  const rows = (firstId: number): Row[] =>
    dice.some(2, (index) => ({
      id: firstId + index,
      ...Object.fromEntries(columns.map(([name, column]) => [name, valueFor(column, [])])),
    }));

  return returning(
    dice.run<object>(
      [
        4,
        () => filtered((db.updateTable(table) as unknown as Update).set(changes([[own]])), [[own]]),
      ],
      [
        1,
        () => {
          const name = dice.one(Object.keys(schema.tables));
          const scope = [[own, { alias: 'other', columns: reads.columnsOf(name) }]];
          const joined = (
            db.updateTable(table).from(`${name} as other`) as unknown as Update
          ).whereRef('other.id', '=', `${table}.rank`);
          return filtered(joined.set(changes(scope)), scope);
        },
      ],
      [2, () => filtered(db.deleteFrom(table) as never, [[own]])],
      [3, () => db.insertInto(table).values(rows(ROWS + 1))],
      [
        3,
        () => {
          const scope = [[own, { ...own, alias: 'excluded' }]];
          return db
            .insertInto(table)
            .values(rows(1 + dice.below(ROWS)))
            .onConflict((conflict) => {
              if (dice.chance(15)) return conflict.doNothing();
              const update = conflict.column('id').doUpdateSet(changes(scope));
              return dice.chance(25) ? update.where(reads.condition(scope, 0)) : update;
            });
        },
      ],
      [
        1,
        () => {
          const { query, scope } = reads.from([[]], 0);
          const source = query
            .select([
              sql`${ROWS} + ${eb.fn.countAll().over()}`.as('id'),
              eb.parens(reads.value(scope, 'text', 0)).as('code'),
            ])
            .orderBy('code')
            .limit(1);
          return db.insertInto(table).columns(['id', 'code']).expression(source);
        },
      ],
    ) as Update,
  );
}
