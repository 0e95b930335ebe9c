// Real drivers and a real pooler.
import { PostgresJSDialect } from 'kysely-postgres-js';
import pg from 'pg';
import postgres from 'postgres';
import { afterAll, describe, expect, test } from 'vitest';
import { label, principal, Public } from 'typed-ifc';
import { database as kysely } from 'typed-ifc/kysely';
import { database, ownedBy } from 'typed-ifc/pg';
import { freshDatabase } from '../../evidence/database/server.js';
import { clientCases } from '../database/client-cases.js';
import { rejection, shown } from '../database/shown.js';
import { startPgBouncer } from './pgbouncer.js';

const pool = await freshDatabase('clients', 3);
const url = pool.options.connectionString ?? '';
const bouncer = await startPgBouncer(url);
const pooled = new pg.Pool({ connectionString: bouncer.url, max: 10 });
const single = new pg.Pool({ connectionString: url, max: 1 });
const connection = postgres(url, { max: 2, onnotice: () => undefined });
afterAll(async () => {
  await Promise.all([pool.end(), pooled.end(), single.end(), connection.end()]);
  await bouncer.stop();
});

const run = (text: string) => pool.query(text);
describe('on a server', () => {
  clientCases(pool, run);
});
describe('with prepare', () => {
  clientCases(pool, run, true);
});
describe('behind PgBouncer in transaction mode', () => {
  clientCases(pooled, run);
});

const ada = principal('user', 'ada');
const owner = ownedBy({ user: 'owner' });
const tables = {
  items: { columns: { id: Public, owner: Public, text: owner }, read: owner, write: owner },
};
const create = () =>
  run(
    `drop table if exists items; create table items (id int primary key, owner char(3), text text); insert into items values (1, 'ada', '1'), (2, 'bo', '2')`,
  );

describe('prepared statements', () => {
  const { db } = database({ pool: single, prepare: true }).tables(tables).as(ada);

  test('outlive a change to the type of a column, or of a parameter', async () => {
    await create();
    const find = async (id: number) =>
      shown((await db.query('select text from items where id <= $1', [id])).rows);
    expect(await find(1)).toEqual([{ text: 'user:ada: "1"' }]);
    await run('alter table items alter text type int using text::int');
    expect([await find(1), await find(1)]).toEqual([
      [{ text: 'user:ada: 1' }],
      [{ text: 'user:ada: 1' }],
    ]);
    await run('alter table items alter id type bigint');
    expect(await find(2 ** 40)).toHaveLength(1);
  });

  test('are bounded for each connection', async () => {
    for (let turn = 0; turn < 300; turn++)
      expect((await db.query(`select ${turn} as n`)).rows).toEqual([{ n: turn }]);
    expect((await single.query('select count(*)::int from pg_prepared_statements')).rows).toEqual([
      { count: 200 },
    ]);
  });
});

test('a view that fails closes no connection, which anyone could see', async () => {
  await create();
  const { view } = database({ pool: single }).tables(tables).as(ada);
  const backend = async () => (await single.query<object>('select pg_backend_pid()')).rows;
  const before = await backend();
  await view('select 1 / (text::int - 1) from items');
  expect(await backend()).toEqual(before);
});

describe('Kysely on postgres.js', () => {
  const { db, view } = kysely<{ items: { id: number; owner: string; text: string } }>({
    dialect: new PostgresJSDialect({ postgres: connection }),
  })
    .tables(tables)
    .as(ada);

  test('reads, writes, streams and names a constraint', async () => {
    await create();
    await db
      .insertInto('items')
      .values({ id: 3, owner: 'ada', text: label(ada, '3') })
      .execute();
    const rows = [];
    for await (const row of db
      .selectFrom('items')
      .select((eb) => ['text', eb.fn.toJson('items').as('all')])
      .where('id', '>', 1)
      .stream(1))
      rows.push(row);
    expect(shown(rows)).toEqual([
      { text: 'user:ada: "3"', all: { id: 3, owner: 'ada', text: 'user:ada: "3"' } },
    ]);
    expect(
      shown(await view((q) => q.selectFrom('items').select('id').where('text', '=', '3'))),
    ).toBe('user:ada: [{"id":3}]');
    expect(
      await rejection(db.insertInto('items').values({ id: 2, owner: 'ada', text: '' })),
    ).toMatchObject({ code: '23505', constraint: 'items_pkey' });
  });

  test('a transaction in which a refusal was caught rejects, since its other writes are gone', async () => {
    await create();
    const transaction = db.transaction().execute(async (trx) => {
      await trx.deleteFrom('items').execute();
      await rejection(trx.insertInto('items').values({ id: 3, owner: 'bo', text: '' }));
    });
    expect((await rejection(transaction)).code).toBe('25P02');
  });
});
