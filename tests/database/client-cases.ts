// What a user of `pg` expects of a pool. It runs on PGlite, on a server, and behind PgBouncer.
import { inspect } from 'node:util';
import type pg from 'pg';
import Cursor from 'pg-cursor';
import QueryStream from 'pg-query-stream';
import { beforeEach, expect, test } from 'vitest';
import { label, principal, Public } from 'typed-ifc';
import { database, ownedBy } from 'typed-ifc/pg';
import { reveal } from 'typed-ifc/trusted';
import { opened, rejection, shown } from './shown.js';

export function clientCases(
  pool: pg.Pool,
  run: (text: string) => Promise<unknown>,
  prepare = false,
) {
  const owner = ownedBy({ user: 'owner' });
  const columns = { id: Public, owner: Public, made: Public, text: owner, sum: owner };
  const data = database({ pool, prepare }).tables({
    memos: { columns, read: owner, write: owner },
  });
  const ada = principal('user', 'ada');
  const { db, view } = data.as(ada);
  const ids = async () =>
    (await data.unscoped.query<{ id: number }>('select id from memos order by id')).rows.map(
      ({ id }) => id,
    );

  async function withClient<T>(use: (client: pg.PoolClient) => Promise<T>) {
    const client = await db.connect();
    try {
      return await use(client);
    } finally {
      client.release();
    }
  }

  beforeEach(() =>
    run(`create table if not exists memos (id int primary key, owner text, made timestamp, text text, sum bigint); truncate memos;
      insert into memos select n, (array['bo', 'ada'])[n % 2 + 1], '2020-01-02', 'SECRET ' || n, n from generate_series(1, 5) n`),
  );

  test('query takes text or a config, and gives a promise or calls back', async () => {
    const text = 'select id, text from memos where id <= $1';
    const called = (start: (done: (error: unknown, result: unknown) => void) => void) =>
      new Promise((resolve) => {
        start((error, result) => {
          resolve(error ?? result);
        });
      });
    const results = [
      await db.query(text, [2]),
      await db.query({ text, values: [2], name: 'mine' }),
      await db.query({ text }, [2]),
      await called((done) => {
        db.query(text, [2], done);
      }),
      await withClient((client) =>
        called((done) => {
          client.query({ text, values: [2] }, done);
        }),
      ),
    ];
    const fields = [
      { name: 'id', dataTypeID: 23 },
      { name: 'text', dataTypeID: 25 },
    ];
    for (const result of results)
      expect(shown(result)).toMatchObject({
        command: 'SELECT',
        rowCount: 1,
        rows: [{ id: 1, text: 'user:ada: "SECRET 1"' }],
        fields,
      });
    expect(inspect(results, { depth: null, showHidden: true })).not.toContain('SECRET');
    expect(
      await called((done) => {
        db.query('select 1 / 0', done);
      }),
    ).toMatchObject({ code: '22012' });
  });

  test('values and counts are those of pg', async () => {
    const values = [
      new Date(2020, 0, 2, 3, 4, 5, 6),
      Buffer.from([0, 255]),
      [
        ['a"', null],
        ['\\', 'NULL'],
      ],
      { a: [1] },
      2n ** 60n,
      undefined,
    ];
    const { rows } = await db.query(
      {
        text: 'select $1::timestamp, $2::bytea, $3::text[], $4::jsonb, $5::int8, $6::int',
        rowMode: 'array',
      },
      values,
    );
    expect(rows).toEqual([[...values.slice(0, 4), String(2n ** 60n), null]]);
    expect(await db.query('update memos set text = $1', [label(ada, 'new')])).toMatchObject({
      command: 'UPDATE',
      rowCount: 3,
      rows: [],
      fields: [],
    });
    expect(await db.query(`insert into memos (id, owner) values (9, lower('ADA'))`)).toMatchObject({
      command: 'INSERT',
      rowCount: 1,
      rows: [],
      fields: [],
    });
  });

  test('rowMode gives arrays without the guard’s own columns', async () => {
    const { rows, fields } = await data.unscoped.query({
      text: 'select id, text, id from memos where id = 2',
      rowMode: 'array',
    });
    expect([shown(rows), fields.map(({ name }) => name)]).toEqual([
      [[2, 'user:bo: "SECRET 2"', 2]],
      ['id', 'text', 'id'],
    ]);
  });

  test('a caller’s type parsers run under the label of each cell', async () => {
    const tried: string[] = [];
    const parse = (text: string) => {
      try {
        void db.query('select');
      } catch {
        tried.push('refused');
      }
      return `<${text}>`;
    };
    const types = { getTypeParser: () => parse } as never;
    const { rows } = await data.unscoped.query({
      text: 'select id, sum, null as n, json_build_array(text) as j from memos where id = 2',
      types,
    });
    expect([shown(rows), tried]).toEqual([
      [{ id: '<2>', sum: 'user:bo: "<2>"', n: null, j: ['user:bo: "SECRET 2"'] }],
      ['refused'],
    ]);
  });

  test('a client has transactions, savepoints and a few settings', async () => {
    await withClient(async (client) => {
      await client.query('BEGIN ISOLATION LEVEL repeatable read, read write');
      await client.query(`set local statement_timeout = '50s'`);
      await client.query('set constraints all deferred');
      await client.query('delete from memos where id < 3');
      await client.query('savepoint "a ""b"');
      await rejection(client.query(`update memos set owner = lower('BO')`));
      await client.query('rollback to "a ""b"');
      await client.query('release "a ""b"');
      for (const text of [
        'set role postgres',
        'set search_path = other',
        'reset all',
        `prepare transaction 'a'`,
      ])
        expect((await rejection(client.query(text))).kind).toBe('ifc');
      await client.query('end');
    });
    expect(await ids()).toEqual([2, 3, 4, 5]);
    expect((await rejection(db.query('begin'))).message).toContain('db.connect()');
  });

  test('the commit of a transaction that a refusal has aborted rejects', async () => {
    await withClient(async (client) => {
      await client.query('begin');
      await rejection(client.query(`update memos set owner = lower('BO')`));
      expect((await rejection(client.query('commit'))).code).toBe('25P02');
    });
  });

  test('a client that is released leaves no transaction open, and is of no more use', async () => {
    const kept = await withClient(async (client) => {
      await client.query('begin');
      await client.query('delete from memos');
      return client;
    });
    await expect(kept.query('select')).rejects.toThrow(/released/);
    await withClient((client) => client.query('commit'));
    expect(await ids()).toEqual([1, 2, 3, 4, 5]);
  });

  test('a view sees its transaction, and no statement learns whether it failed', async () => {
    await withClient(async (transaction) => {
      await transaction.query('begin');
      await transaction.query(`update memos set text = '7' where id = 1`);
      const [failed, , found] = await Promise.all([
        view('select text::int from memos', [], { transaction }),
        transaction.query('select'),
        view('select text::int from memos where id = 1', [], { transaction }),
      ]);
      expect(() => opened(failed)).toThrow(/delayed failure/);
      expect(reveal(ada, found)).toEqual([{ text: 7 }]);
      await transaction.query('commit');
    });
  });

  test('pg-cursor reads labeled rows in parts, also in a transaction', async () => {
    for (const start of ['select', 'begin']) {
      await withClient(async (client) => {
        await client.query(start);
        const cursor = client.query(
          new Cursor('select text from memos where id > $1 order by id', [0], { rowMode: 'array' }),
        );
        const parts = [await cursor.read(2), await cursor.read(2), await cursor.read(2)];
        await cursor.close();
        expect(shown(parts)).toEqual([
          [['user:ada: "SECRET 1"'], ['user:ada: "SECRET 3"']],
          [['user:ada: "SECRET 5"']],
          [],
        ]);
        expect(
          await client.query(new Cursor(`update memos set made = null returning id`)).read(9),
        ).toHaveLength(3);
      });
    }
  });

  test('a cursor’s error is labeled, and one that is left open frees its connection', async () => {
    await withClient(async (client) => {
      expect(
        (await rejection(client.query(new Cursor('select owner::int from memos')).read(1))).code,
      ).toBe('22P02');
      expect(
        (
          await rejection(
            client.query(new Cursor('update memos set text = $1', [label(ada, 'x')])).read(1),
          )
        ).message,
      ).toMatch(/labeled value/);
      await client.query(new Cursor('select id from memos')).read(1);
    });
    expect(await ids()).toEqual([1, 2, 3, 4, 5]);
  });

  test('pg-query-stream streams', async () => {
    const rows = await withClient((client) =>
      client
        .query(new QueryStream('select sum from memos order by id', [], { batchSize: 2 }))
        .toArray(),
    );
    expect(reveal(ada, rows as object[])).toEqual([{ sum: '1' }, { sum: '3' }, { sum: '5' }]);
  });

  test('100 viewers at once each get their own rows', async () => {
    const seen = await Promise.all(
      Array.from({ length: 100 }, async (_, turn) => {
        const handle = data.as(principal('user', turn % 2 ? 'ada' : 'bo')).db;
        const client = await handle.connect();
        await client.query('begin');
        const { rowCount } = await client.query('select id from memos');
        await client.query('commit');
        client.release();
        return [rowCount, (await handle.query('select id from memos')).rowCount];
      }),
    );
    expect(seen).toEqual(seen.map((_, turn) => (turn % 2 ? [3, 3] : [2, 2])));
  });

  test('nothing starts inside a secret callback', async () => {
    await withClient(async (client) => {
      const cursor = client.query(new Cursor('select id from memos'));
      const starts = [
        () => db.query('select'),
        () => db.connect(),
        () => db.end(),
        () => client.query('select'),
        () => {
          client.release();
        },
        () => cursor.read(1),
        () => cursor.close(),
      ];
      const errors: string[] = [];
      for (const start of starts) {
        label(ada, 1).map(() => {
          try {
            start();
          } catch (error) {
            errors.push(String(error));
          }
        });
      }
      expect(errors).toEqual(
        starts.map(() => expect.stringContaining('callback that sees secrets') as string),
      );
      await cursor.close();
    });
  });
}
