// The client that follows its caller, and functions that are elevated.
import { setTimeout } from 'node:timers/promises';
import Cursor from 'pg-cursor';
import { describe, expect, test } from 'vitest';
import { label, principal, Public } from 'typed-ifc';
import { database as kysely, ownedBy } from 'typed-ifc/kysely';
import { ada, audited, bo, data, pglite, sqlOf, useTeams } from './teams.js';

useTeams();

const sql = sqlOf({ db: data.current });
const chats = () => sql('select id from chats order by id');

describe('current', () => {
  test('throws with no viewer', () => {
    expect(() => data.current.query('select 1')).toThrow(/no viewer here.*data\.run/);
  });

  test('is the db of the innermost run', async () => {
    const seen = await data.run(ada, async ({ viewer }) => [
      String(viewer),
      await data.run(bo, chats),
      await chats(),
    ]);
    expect(seen).toEqual(['user:ada', [2, 3], [1, 3, 4]]);
  });

  test('binds a query of Kysely’s when it is built, whoever runs it', async () => {
    const author = ownedBy({ user: 'author' });
    const own = kysely<{ messages: { id: number; author: string } }>({ pool: pglite }).tables({
      messages: { otherColumns: Public, read: author, write: author },
    });
    const query = own.run(ada, () => own.current.selectFrom('messages').select('id'));
    expect(await own.run(bo, () => query.execute())).toEqual([{ id: 1 }]);
    const inTransaction = () =>
      own.current.transaction().execute((trx) => trx.selectFrom('messages').select('id').execute());
    expect(await own.run(bo, inTransaction)).toEqual([{ id: 2 }, { id: 3 }]);
    expect(() => own.current.selectFrom('messages')).toThrow(/no viewer/);
  });
});

describe('elevated', () => {
  test('creates a team with its first member, and is audited', async () => {
    const create = async (id: number) => [
      await sql('insert into projects (id) values ($1)', id),
      await sql(`insert into members values ($1, 'bo', 'admin')`, id),
    ];
    expect(await data.run(bo, () => create(8))).toEqual([
      'insert (projects) refused',
      'insert (members) refused',
    ]);
    audited.length = 0;
    expect(await data.run(bo, () => data.elevated('create', create)(9))).toEqual([1, 1]);
    expect(audited).toEqual(['release elevated create', 'release grant members']);
    expect(await data.as(bo).holds(principal('admin', 9))).toBe(true);
  });

  test('still labels secrets, and checks where they are written', async () => {
    const run = data.elevated('any', sql);
    expect(await run(`select hash from users where id = 'ada'`)).toEqual(['hash: "SECRET-a"']);
    expect(await run('update users set name = $1', label(ada, ''))).toBe(
      'write (users.name) refused',
    );
  });

  test.each(['returns', 'throws'])(
    'ends when it %s, also for what it left running',
    async (how) => {
      let later: Promise<unknown> | undefined;
      let resume: () => void = () => undefined;
      const start = data.elevated('start', () => {
        later = new Promise<void>((resolve) => (resume = resolve)).then(chats);
        if (how === 'throws') throw new Error('Failed');
      });
      await data.run(bo, start).catch(() => undefined);
      resume();
      expect(await later).toEqual([2, 3]);
    },
  );

  test('takes its clients with it', async () => {
    const client = await data.elevated('lend', () => data.current.connect())();
    await expect(client.query('select id from chats')).rejects.toThrow(/"lend" has ended/);
    client.release();
  });

  test('takes its cursors and streams with it', async () => {
    const [client, cursor] = await data.elevated('open', async () => {
      const own = await data.current.connect();
      const rows = own.query(new Cursor('select id from chats'));
      await rows.read(1);
      return [own, rows] as const;
    })();
    await expect(cursor.read(1)).rejects.toThrow(/"open" has ended/);
    client.release();

    const own = kysely<{ chats: { id: number } }>({ pool: pglite, cursor: Cursor }).tables({
      chats: { otherColumns: Public, read: Public, write: Public },
    });
    const stream = await own.elevated('stream', async () => {
      const rows = own.current.selectFrom('chats').select('id').stream(1);
      await rows.next();
      return rows;
    })();
    await expect(stream.next()).rejects.toThrow(/"stream" has ended/);
  });

  test('does not reach its caller while it waits', async () => {
    const slow = data.elevated('slow', () => setTimeout(5).then(chats));
    expect(await data.run(bo, () => Promise.all([slow(), chats()]))).toEqual([
      [1, 2, 3, 4],
      [2, 3],
    ]);
  });

  test('needs a name and a function', () => {
    expect(() => data.elevated('', chats)).toThrow(/a name/);
    expect(() => data.elevated('name', undefined as never)).toThrow(/function/);
  });
});
