// Mutated statements and hostile names. What is sent must parse, by itself, to the tree that was meant.
import { loadModule, parseSync } from 'libpg-query';
import pg from 'pg';
import { expect, test } from 'vitest';
import { LIOError, Public } from 'typed-ifc';
import { database, ownedBy } from 'typed-ifc/pg';
import { caseOf } from '../../evidence/database/cases.js';
import { Dice } from '../../evidence/database/dice.js';
import { definitionOf, policyOf, SCHEMAS } from '../../evidence/database/schemas.js';
import { ada, pglite, shown } from './support.js';

const PIECES = [
  ...`( ) , ; ' " \\ -- /* */ $$ . * - + :: [ ] [1] [:2] => $1 $99 0 -1 1e3 0x1f .5 b'1' e'\\'' n'a' null default not and or is in any all
    distinct lateral only natural using over as left union at local zone isnull escape similar to like collate "C" ordinality row array
    symmetric between interval day char varying operator(pg_catalog.+) ^ @ ~ || nulls first current_date localtime(2) 😀`.split(
    /\s+/,
  ),
  ...[
    'for update',
    'with ties',
    'is true',
    'at time zone',
    'order by 1',
    '::numeric(3, -1)',
    '::int[][2]',
    `interval '1' day to second(3)`,
    'rows between 1 preceding and current row',
  ],
];

test('a mutated statement is refused in words, or sent as one statement on the policy’s tables', async () => {
  const [schema = { name: '', ids: {}, viewers: [], tables: {} }] = SCHEMAS;
  await loadModule();
  await pglite.exec(`begin; create role fuzz; ${definitionOf(schema, 'fuzz').join(';')}`);
  const sent: string[] = [];
  const query = async (text: string, values: unknown[]) =>
    text.includes('as catalog')
      ? pglite.query(text, values)
      : (sent.push(text), { rows: [], fields: [] });
  const { db } = database({ pool: { query, connect: undefined, end: undefined } })
    .tables(policyOf(schema) as never)
    .as(ada);
  const faults: string[] = [];
  for (let seed = 0; seed < 6000; seed++) {
    const dice = new Dice(seed);
    const { text, values } = caseOf(seed, { schema, viewer: ['user:ada'] }).build('plain');
    const words = text.split(/(?<=[ (),])/);
    words.splice(
      dice.below(words.length),
      dice.below(2),
      ...dice.some(2, () => `${dice.chance(70) ? dice.one(PIECES) : dice.one(words)} `),
    );
    const error: unknown = await db.query(words.join(''), [...values]).then(
      () => undefined,
      (thrown: unknown) => thrown,
    );
    const isClear =
      error === undefined ||
      (error instanceof LIOError &&
        error.kind === 'ifc' &&
        !error.message.includes('exactly as it read'));
    if (!isClear) faults.push(`${words.join('')}: ${(error as Error).message}`);
  }
  await pglite.exec('rollback');
  expect(faults).toEqual([]);
  expect(sent.length).toBeGreaterThan(200);
  for (const text of sent) {
    const { stmts = [] } = parseSync(text);
    const named = Array.from(
      JSON.stringify(stmts).matchAll(/"relname":"(.*?)"/g),
      ([, name = '']) => name,
    );
    expect([
      stmts.length,
      named.filter((name) => !(name in schema.tables) && !/^(with )?t\d+$/.test(name)),
    ]).toEqual([1, []]);
  }
});

test('a hostile name stays a name, wherever it stands', async () => {
  const units = [
    '"',
    "'",
    '\\',
    ')',
    ';',
    '--',
    '/*',
    '$1',
    '$$',
    ' ',
    '\n',
    'é',
    '😀',
    't1',
    'c0',
    'with t1',
    'tag of 0',
    'select',
    '__proto__',
    '*',
    ',',
  ];
  for (let seed = 0; seed < 60; seed++) {
    const dice = new Dice(seed);
    const names = new Set<string>();
    while (names.size < 5) names.add(dice.some(3, () => dice.one(units)).join(''));
    const [table = '', owner = '', cell = '', alias = ''] = names;
    const [t, o, c, a, w] = Array.from(names, pg.escapeIdentifier);
    await pglite.exec(
      `begin; create table ${t} (${o} text, ${c} text); insert into ${t} values ('ada', 'hers'), ('bo', 'his')`,
    );
    const rule = ownedBy({ user: owner });
    const { db } = database({ pool: pglite })
      .tables({
        [table]: { columns: { [owner]: Public, [cell]: rule }, read: rule, write: rule },
      } as never)
      .as(ada);
    const literal = pg.escapeLiteral(alias);
    const { rows } =
      await db.query(`with ${w}(${o}, ${c}) as (update ${t} as ${a} set ${o} = ${a}.${o} returning *)
      select ${c} as ${a}, json_build_object(${literal}, ${a}) as ${w}, count(*) over ${c} ::int as ${t} from ${w} as ${a} window ${c} as (order by ${o})`);
    await pglite.exec('rollback');
    const hers = 'user:ada: "hers"';
    const row = Object.fromEntries([
      [owner, 'ada'],
      [cell, hers],
    ]) as object;
    expect(Object.values(shown(rows[0]) as object)).toEqual([
      hers,
      Object.fromEntries([[alias, row]]),
      1,
    ]);
  }
});
