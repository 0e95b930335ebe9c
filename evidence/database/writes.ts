// Writes inserts, updates, deletes and upserts at random, as SQL text.
import type { Reads } from './reads.js';
import type { Column } from './schemas.js';
import type { Scope, Type } from './values.js';
import { idFor, ROWS } from './worlds.js';

/** `secret` gives a labeled value of that type. */
export function write(reads: Reads, secret: (type: Type) => unknown): string {
  const { dice, schema, spell } = reads;
  const table = dice.one(Object.keys(schema.tables));
  const columns = Object.entries(schema.tables[table]?.columns ?? {}).filter(
    ([name]) => name !== 'id',
  );
  const alias = dice.one([table, table, 'own']);
  const target = alias === table ? spell.name(table) : `${table} as ${alias}`;
  const own = { alias, columns: reads.columnsOf(table) };

  function idValue(column: Column): string {
    const id = idFor(dice, schema, column);
    const plain = typeof id === 'string' || typeof id === 'number' ? String(id) : undefined;
    return dice.run(
      [8, () => spell.parameter(id)],
      [3, () => `cast(${spell.parameter(id)} as ${column.type})`],
      [1, () => `coalesce(${spell.parameter(id)}::${column.type})`],
      [plain === undefined ? 0 : 2, () => spell.string(plain ?? '')],
    );
  }

  function valueFor(column: Column, scope: Scope): string {
    if (column.family) return idValue(column);
    const type = column.type === 'int' ? 'int' : 'text';
    const cell = (): string => {
      const [reference = 'null'] =
        reads.column(scope.slice(0, 1), (other) => other.type === type) ?? [];
      return dice.one([reference, `${reference} ${type === 'int' ? '+ 1' : `|| '1'`}`]);
    };
    const [rare, often] = column.label ? [3, 4] : [1, 20];
    return dice.run(
      [often, () => spell.parameter(type === 'int' ? dice.below(4) : String(dice.below(4)))],
      [rare, () => spell.parameter(secret(type)) + dice.one(['', '', `::${type}`])],
      [rare, cell],
      [2, () => reads.value(scope, type, 1)],
      [1, () => 'default'],
    );
  }

  function changes(scope: Scope): string {
    const chosen = [...new Map(dice.some(2, () => dice.one(columns)))];
    const [names, values] = [
      chosen.map(([name]) => spell.name(name)),
      chosen.map(([, column]) => valueFor(column, scope)),
    ];
    return dice.chance(15)
      ? `set (${names.join()}) = row(${values.join()})`
      : `set ${names.map((name, index) => `${name} = ${values[index]}`).join(', ')}`;
  }

  function filter(scope: Scope, ...given: string[]): string {
    const all = [
      ...given,
      ...(dice.chance(50) ? [`${alias}.id = ${1 + dice.below(ROWS)}`] : []),
      ...(dice.chance(40) ? [reads.condition(scope, 1)] : []),
    ];
    return all.length > 0 ? `${spell.gap()}where ${all.join(' and ')}` : '';
  }

  function insert(firstId: number): string {
    const rows = dice.some(
      2,
      (index) =>
        `(${[firstId + index, ...columns.map(([, column]) => valueFor(column, []))].join(', ')})`,
    );
    const list = dice.chance(20)
      ? ''
      : ` (id, ${columns.map(([name]) => spell.name(name)).join(', ')})`;
    return `insert into ${target}${list} values ${rows.join(', ')}`;
  }

  function upsert(): string {
    const scope = [[own, { ...own, alias: 'excluded' }]];
    const start = insert(1 + dice.below(ROWS));
    if (dice.chance(15)) return `${start} on conflict do nothing`;
    const key = dice.chance(20) ? `on constraint ${table}_pkey` : '(id)';
    return `${start} on conflict ${key} do update ${changes(scope)}${dice.chance(25) ? ` where /* its own */ ${reads.condition(scope, 0)}` : ''}`;
  }

  function joined(make: (scope: Scope, other: string, on: string) => string): string {
    const name = dice.one(Object.keys(schema.tables));
    return make(
      [[own, { alias: 'other', columns: reads.columnsOf(name) }]],
      `${name} as other`,
      `other.id = ${alias}.rank`,
    );
  }

  let isJoined = false;
  const sql = dice.run(
    [4, () => `update ${target} ${changes([[own]])}${filter([[own]])}`],
    [
      1,
      () =>
        joined(
          (scope, other, on) => (
            (isJoined = true),
            `update ${target} ${changes(scope)} from ${other}${filter(scope, on)}`
          ),
        ),
    ],
    [2, () => `delete from ${target}${filter([[own]])}`],
    [
      1,
      () =>
        joined(
          (scope, other, on) => (
            (isJoined = true),
            `delete from ${target} using ${other}${filter(scope, on)}`
          ),
        ),
    ],
    [3, () => insert(ROWS + 1)],
    [3, upsert],
    [
      1,
      () => {
        const { sql: from, scope } = reads.from([[]], 0);
        return `insert into ${target} (id, code) select ${ROWS} + count(*) over (), ${reads.value(scope, 'text', 0)} ${from} order by 2 limit 1`;
      },
    ],
  );
  if (dice.chance(40)) return sql;
  // With another table beside it, no name is clear by itself.
  const returned = [(isJoined as boolean) ? [own, own] : [own]];
  const outputs = dice.some(
    2,
    (index) => [...reads.output(returned, 1, false), `r${index}`] as const,
  );
  const whole = `${sql} returning ${outputs.map(([value, , name]) => `${value} as ${name}`).join(', ')}`;
  if (dice.chance(70)) return whole;
  reads.ctes.set(
    'done',
    outputs.map(([, column, name]) => ({ ...column, name })),
  );
  return `with done as (${whole}) ${dice.chance(50) ? 'select * from done' : reads.select([], 1).sql}`;
}
