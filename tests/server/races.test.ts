// Grants under concurrent writers, and `current` under concurrent viewers.
import { setTimeout as sleep } from 'node:timers/promises';
import Cursor from 'pg-cursor';
import { afterAll, beforeEach, describe, expect, test } from 'vitest';
import { principal, Public } from 'typed-ifc';
import { database as kysely } from 'typed-ifc/kysely';
import { both, database, ownedBy, through, when } from 'typed-ifc/pg';
import { Dice } from '../../evidence/database/dice.js';
import { freshDatabase } from '../../evidence/database/server.js';
import { outcome } from '../database/outcome.js';

const [WRITERS, VIEWERS] = [50, 200];
const pool = await freshDatabase('races', WRITERS + 4);
pool.options.options = '-c deadlock_timeout=20ms';
afterAll(() => pool.end());

await pool.query(`
  create table members (team int, "user" text, role text, primary key (team, "user"));
  create table chats (id int primary key, team int);
  create table messages (id int primary key, chat int references chats, edits int default 0)`);

const me = ownedBy({ user: 'user' });
const [member, inChat] = [ownedBy({ team: 'team' }), through('chat', 'chats')];
const policy = {
  members: {
    otherColumns: Public,
    read: member,
    write: ownedBy({ admin: 'team' }),
    grants: {
      team: { id: 'team', to: me },
      admin: { id: 'team', to: both(me, when({ role: 'admin' })) },
    },
  },
  chats: { otherColumns: Public, read: member, write: member },
  messages: { otherColumns: Public, read: inChat, write: inChat },
} as const;
const data = database({ pool }).tables(policy);
const user = (id: string | number) => principal('user', id);
const [ada, bo] = [data.as(user('ada')).db, data.as(user('bo')).db];
const stored = async (text: string) =>
  (await pool.query({ text, rowMode: 'array' })).rows.flat() as unknown[];
const range = (length: number) => Array.from({ length }, (_, index) => index);

beforeEach(() =>
  pool.query(`truncate members, chats, messages;
    insert into members values (-1, 'ada', 'admin'), (-1, 'bo', 'admin'), (-1, 'cy', 'member'), (-2, 'bo', 'member');
    insert into members select n, n, 'member' from generate_series(0, ${VIEWERS - 1}) n;
    insert into chats select n, n from generate_series(-2, ${VIEWERS - 1}) n;
    insert into messages select id, id from chats`),
);

/** Until a statement waits for a lock, or has ended. */
async function blockedOrDone(work: Promise<unknown>) {
  const state = { isDone: false };
  void work.finally(() => (state.isDone = true));
  const waiting = `select from pg_stat_activity where datname = 'races' and wait_event_type = 'Lock'`;
  while (!state.isDone && (await pool.query(waiting)).rowCount === 0) await sleep(2);
}

/** Runs `second` while `first` is done and not yet committed. */
async function during(db: typeof ada, first: string, second: () => Promise<unknown>) {
  const client = await db.connect();
  try {
    await client.query('begin');
    await client.query(first);
    const work = second();
    await blockedOrDone(work);
    await client.query('commit');
    return await work;
  } finally {
    client.release();
  }
}

const REMOVE = `delete from members where team = -1 and "user" = 'bo'`;
const DEMOTE = `update members set role = 'member' where team = -1 and "user" = 'bo'`;
const RESTORES = [
  `insert into members values (-1, 'bo', 'admin')`,
  `insert into members values (-1, 'bo', 'admin') on conflict (team, "user") do update set role = 'admin'`,
  `update members set role = 'admin' where team = -1 and "user" = 'bo'`,
  `update members set role = 'admin' where team = -1`,
  `update members set "user" = 'bo', role = 'admin' where team = -1 and "user" = 'cy'`,
  `with more as (insert into members select -1, 'bo', 'admin' on conflict do nothing) select 1`,
];
const ADMINS = `select "user" from members where team = -1 and role = 'admin' order by 1`;

describe('a revocation', () => {
  test('counts from the next statement, also in an open transaction and when prepared', async () => {
    const client = await database({ pool, prepare: true })
      .tables(policy)
      .as(user('bo'))
      .db.connect();
    const read = () => outcome(client, 'select id from messages where id = $1', -1);
    await client.query('begin');
    for (let turn = 0; turn < 8; turn++) expect(await read()).toEqual([-1]);
    await ada.query(REMOVE);
    expect([
      await read(),
      await outcome(client, 'update messages set edits = 1 where id = -1'),
    ]).toEqual([[], 0]);
    await client.query('commit');
    client.release();
  });

  test.each([REMOVE, DEMOTE].flatMap((revoke) => RESTORES.map((restore) => [revoke, restore])))(
    'by %s is not undone by a concurrent %s',
    async (revoke, restore) => {
      await during(ada, revoke, () => outcome(bo, restore));
      expect(await stored(ADMINS)).toEqual(['ada']);
    },
  );

  test('that waits for the member’s own write still removes them', async () => {
    expect(await during(bo, RESTORES[1] ?? '', () => outcome(ada, REMOVE))).toBe(1);
    expect(await stored(ADMINS)).toEqual(['ada']);
  });

  test('is not undone from an older snapshot', async () => {
    const client = await bo.connect();
    await client.query('begin isolation level repeatable read');
    await client.query('select 1 from members');
    await ada.query(REMOVE);
    expect(await outcome(client, RESTORES[0] ?? '')).toBe('40001');
    await client.query('rollback');
    client.release();
  });

  test(`holds against ${WRITERS} writers who try to restore themselves`, async () => {
    const names = range(WRITERS).map((index) => `w${index}`);
    await pool.query(`insert into members select -1, unnest($1::text[]), 'admin'`, [names]);
    const state = { isRevoked: false };
    const results = new Set<unknown>();
    const writers = names.map(async (name, index) => {
      const { db } = data.as(user(name));
      const own = RESTORES.filter((text) => text.includes(`'bo'`) && !text.includes(`'cy'`)).map(
        (text) => text.replaceAll(`'bo'`, `'${name}'`),
      );
      for (let [turn, after] = [index, 0]; after < own.length; turn++) {
        if (state.isRevoked) after++;
        results.add(String(await outcome(db, own[turn % own.length] ?? '')));
      }
    });
    for (const [index, name] of names.entries()) {
      const revoke = (index % 2 ? REMOVE : DEMOTE).replace(`'bo'`, `'${name}'`);
      // One of two in a deadlock is aborted, and tries again.
      for (let result; result !== 1;) {
        result = await outcome(ada, revoke);
        expect([1, '40P01']).toContain(result);
      }
    }
    state.isRevoked = true;
    await Promise.all(writers);
    expect(await stored(ADMINS)).toEqual(['ada', 'bo']);
    expect([...results]).toEqual(expect.arrayContaining(['1', 'insert (members) refused']));
  });
});

describe('a write', () => {
  test('follows a row that moves to another chat of the viewer’s', async () => {
    const edit = () => outcome(bo, 'update messages set edits = edits + 1 where id = -1');
    expect(await during(bo, 'update messages set chat = -2 where id = -1', edit)).toBe(1);
  });

  test('leaves a row that moves out of the viewer’s reach', async () => {
    const edit = () => outcome(ada, 'update messages set edits = edits + 1 where id = -1');
    expect(await during(bo, 'update messages set chat = -2 where id = -1', edit)).toBe(0);
  });

  test('that is refused changes nothing, among writers that are not', async () => {
    const results = await Promise.all(
      range(WRITERS).map((index) =>
        outcome(
          bo,
          `update messages set edits = edits + 1, chat = case when id = -1 then $1::int else chat end where id in (-2, -1)`,
          index % 2 ? 7 : -1,
        ),
      ),
    );
    const served = results.filter((result) => result === 2).length;
    expect(results.filter((result, index) => index % 2 && result === 2)).toEqual([]);
    expect(served).toBeGreaterThan(0);
    expect(await stored('select edits from messages where id < 0')).toEqual([served, served]);
  });
});

describe(`current keeps ${VIEWERS} viewers apart`, () => {
  const text = 'select id from messages';
  const pauses = (seed: number) => {
    const dice = new Dice(seed);
    return () => sleep(dice.one([0, 1, 3]));
  };

  test('with pg: in callbacks, transactions, cursors and timers, and around elevated calls', async () => {
    const db = data.current;
    const ids = async (own: Pick<typeof db, 'query'> = db) =>
      (await own.query<{ id: number }>(text)).rows.map(({ id }) => id);
    const countAll = data.elevated('count', async () => (await ids()).length);
    const inCallback = (start: (done: () => void) => void) =>
      new Promise((resolve) => {
        start(() => {
          resolve(ids());
        });
      });
    const seen = await Promise.all(
      range(VIEWERS).map((id) =>
        data.run(user(id), async () => {
          const pause = pauses(id);
          await pause();
          const found: unknown[] = [
            await inCallback((done) => setTimeout(done, id % 5)),
            await inCallback((done) => {
              db.query('select 1', done);
            }),
          ];
          expect(await countAll()).toBe(VIEWERS + 2);
          const client = await db.connect();
          await client.query('begin');
          await pause();
          found.push(await ids(client));
          const cursor = client.query(new Cursor<{ id: number }>(text));
          const [rows, later] = await new Promise<[{ id: number }[], Promise<number[]>]>(
            (resolve) => {
              cursor.read(9, (_, rows) => {
                // It waits for a connection, so it must not be awaited while this one is held.
                resolve([rows, ids()]);
              });
            },
          );
          await cursor.close();
          await client.query('commit');
          client.release();
          return [
            ...found,
            rows.map((row) => row.id),
            await later,
            await inCallback((done) => {
              db.connect((_, __, release) => {
                release();
                done();
              });
            }),
          ].flat();
        }),
      ),
    );
    expect(seen).toEqual(range(VIEWERS).map((id) => Array<number>(6).fill(id)));
  });

  test('with Kysely: in transactions and streams', async () => {
    interface DB {
      members: { team: number; user: string; role: string };
      chats: { id: number; team: number };
      messages: { id: number; chat: number };
    }
    const own = kysely<DB>({ pool, cursor: Cursor }).tables(policy);
    const all = (db = own.current) => db.selectFrom('messages').select('id');
    const seen = await Promise.all(
      range(VIEWERS).map((id) =>
        own.run(user(id), async () => {
          const pause = pauses(id);
          const found = await own.current.transaction().execute(async (trx) => {
            await pause();
            return all(trx).execute();
          });
          for await (const row of all().stream(1)) {
            await pause();
            found.push(row);
          }
          return [...found, ...(await all().execute())].map((row) => row.id);
        }),
      ),
    );
    expect(seen).toEqual(range(VIEWERS).map((id) => [id, id, id]));
  });
});
