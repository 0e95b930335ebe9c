import pg from 'pg';
import Cursor from 'pg-cursor';
import { expect, test } from 'vitest';
import { Public } from 'typed-ifc';
import { database as kysely } from 'typed-ifc/kysely';
import { database } from 'typed-ifc/pg';
import { clientCases } from './client-cases.js';
import { ada, dialect, pglite, policy, rejection, shown, useRows } from './support.js';
import type { DB } from './support.js';

useRows();
clientCases(pglite as unknown as pg.Pool, (text) => pglite.exec(text));

test('Kysely takes a PGlite as its pool, with counts and streams', async () => {
  const { db } = kysely<DB>({ pool: pglite, cursor: Cursor, strict: false }).tables(policy).as(ada);
  expect((await db.updateTable('notes').set({ title: '' }).executeTakeFirst()).numUpdatedRows).toBe(
    2n,
  );
  const rows = [];
  for await (const row of db.selectFrom('accounts').select('balance').orderBy('id').stream(1))
    rows.push(row);
  expect(shown(rows)).toEqual([{ balance: 'user:ada: 100' }, { balance: 'user:bo: 5' }]);
});

test.each([
  [() => database({ pool: new pg.Client() }), /a pg\.Pool or a PGlite/],
  [() => database({} as never), /a pg\.Pool or a PGlite/],
  [() => database({ pool: pglite, prepare: 1 as never }), /true or false/],
  [() => kysely({ dialect, pool: pglite } as never), /not both/],
  [() => kysely({ dialect, prepare: true } as never), /go with a pool/],
])('a mistake in the config is refused clearly: %#', (make, message) => {
  expect(make).toThrow(message);
});

test('a call that pg would not understand is refused clearly', async () => {
  const { unscoped } = database({ pool: pglite as unknown as pg.Pool }).tables({
    users: { columns: { id: Public }, read: Public, write: Public },
  });
  await expect(unscoped.query(undefined as never)).rejects.toThrow(/expected SQL text/);
  await expect(unscoped.query('select $1', 'a' as never)).rejects.toThrow(/an array of values/);
  expect(
    (await rejection(unscoped.query({ text: 'select', binary: true } as pg.QueryConfig))).message,
  ).toMatch(/binary/);
  const client = await unscoped.connect();
  expect(() => client.query(new pg.Query('select hash from users'))).toThrow(/connection itself/);
  expect(() => client.on('notice', () => undefined)).toThrow(/only of errors/);
  client.release();
});
