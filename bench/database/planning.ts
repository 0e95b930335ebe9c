// What the guard costs before a statement is sent. The server only gives its catalog here.
import { execFileSync } from 'node:child_process';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { principal, Public } from 'typed-ifc';
import { database, ownedBy } from 'typed-ifc/pg';
import { freshDatabase } from '../../evidence/database/server.js';
import { atMost, median, range } from '../measure.js';
import type { Row } from '../measure.js';
import { race } from './race.js';

const each = (count: number, make: (n: number) => string, separator = ', '): string =>
  range(count).map(make).join(separator);

/** Each at the size that an ORM usually sends, and at any multiple of that. */
const SHAPES: Record<string, (times: number) => [text: string, parameters: number]> = {
  'a list of 100 ids': (times) => [
    `select * from notes where id in (${each(100 * times, (n) => `$${n + 1}`)})`,
    100 * times,
  ],
  'an insert of 100 rows': (times) => [
    `insert into notes values ${each(100 * times, (n) => `($${2 * n + 1}, $${2 * n + 2}, 'a')`)}`,
    200 * times,
  ],
  '5 joins': (times) => [
    `select n.* from notes n ${each(5 * times, (n) => `left join notes j${n} on j${n}.id = n.id and length(j${n}.owner) > 1`, ' ')}`,
    0,
  ],
  '5 nested relations': (times) => [
    `select ${each(5 * times, (n) => `(select json_agg(r) from (select * from notes where id = n.id + ${n}) r)`)} from notes n`,
    0,
  ],
};

const LOAD = `const start = performance.now();
  await (await import('libpg-query')).loadModule();
  console.log(performance.now() - start);`;

export async function planningRows(): Promise<Row[]> {
  const server = await freshDatabase('planning', 1);
  await server.query('create table notes (id int primary key, owner text, text text)');
  const query = async (text: string, values: unknown[]): Promise<unknown> =>
    text.endsWith('as catalog') ? server.query(text, values) : { rows: [], fields: [] };
  const owner = ownedBy({ user: 'owner' });
  const open = () =>
    database({ pool: { query, connect: undefined, end: undefined } })
      .tables({
        notes: { columns: { id: Public, owner: Public, text: owner }, read: owner, write: owner },
      })
      .as(principal('user', 'ada')).db;
  const db = open();
  // A comment makes each text a new one.
  const firstUse =
    ([text, count]: [string, number]) =>
    (turn: number): Promise<unknown> =>
      db.query(`${text} -- ${turn}`, new Array<string>(count).fill('ada'));

  const loading = median(
    range(5).map(() => Number(execFileSync(process.execPath, ['--input-type=module', '-e', LOAD]))),
  );
  const { lookUp } = await race(
    { lookUp: firstUse(['select * from notes where id = $1', 1]) },
    1000,
  );
  const { catalog } = await race({ catalog: () => open().query('select', []) }, 5);
  const rows: Row[] = [
    { work: 'loading the parser, once in a process', result: `${loading.toFixed(0)} ms` },
    { work: 'reading the catalog, once for a policy', result: `${(catalog / 1000).toFixed(0)} ms` },
    { work: 'the first use of a look-up', result: `${lookUp.toFixed(0)} µs` },
  ];
  for (const [name, make] of Object.entries(SHAPES)) {
    const { usual, tenfold } = await race(
      { usual: firstUse(make(1)), tenfold: firstUse(make(10)) },
      30,
    );
    rows.push(
      atMost(
        `the first use of ${name} (${usual.toFixed(0)} µs), at ten times the size`,
        tenfold / usual,
        12,
      ),
    );
  }

  setFlagsFromString('--expose-gc');
  const collect = runInNewContext('gc') as () => void;
  const heaps: number[] = [];
  for (let turn = 1; turn <= 1_000_000; turn++) {
    await db.query(`select * from notes where id = ${turn}`, []);
    if (turn % 20_000 > 0) continue;
    collect();
    heaps.push(process.memoryUsage().heapUsed / 2 ** 20);
  }
  const [first, all] = [Math.max(...heaps.slice(0, 5)), Math.max(...heaps)];
  rows.push(
    atMost(
      `the largest heap in a million distinct statements, to that in the first 100,000 (${first.toFixed(0)} MB)`,
      all / first,
      1.1,
    ),
  );
  await server.end();
  return rows;
}
