// What PGlite's one connection cannot show: concurrent writers, streams, and the planner on many rows.
import { PostgresDialect, sql } from 'kysely';
import type { Compilable } from 'kysely';
import Cursor from 'pg-cursor';
import { afterAll, beforeEach, describe, expect, test } from 'vitest';
import { join, label, labelOf, LIOError, principal, Public } from 'typed-ifc';
import { database, ownedBy } from 'typed-ifc/kysely';
import { privilege, reveal } from 'typed-ifc/trusted';
import { Dice } from '../../evidence/database/dice.js';
import { freshDatabase } from '../../evidence/database/server.js';

const WRITERS = 50;
const pool = await freshDatabase('guarded', WRITERS + 2);
pool.options.options = '-c deadlock_timeout=20ms';
afterAll(() => pool.end());

await pool.query(`
  create table docs (id int primary key, owner text not null, readers text[] not null, text text not null, edits int not null);
  create table history (id int, owner text, readers text[], text text);
  create function record() returns trigger language plpgsql as $$ begin
    insert into history values (new.id, new.owner, new.readers, new.text); return null; end $$;
  create trigger record after insert or update on docs for each row execute function record();
  create table rows (id int primary key, org int not null, shared text[] not null, title text not null, text text not null);
  insert into rows select n, n % 5000, array['u' || n % 5000], 'title ' || n, n from generate_series(1, 50000) n;
  create index rows_org on rows (org, id); create index rows_shared on rows using gin (shared); analyze rows;`);

interface DB {
  docs: { id: number; owner: string; readers: string[]; text: string; edits: number };
  rows: { id: number; org: number; shared: string[]; title: string; text: string };
}
const anyone = ownedBy({ org: 'org', user: 'shared' });
const data = database<DB>({ dialect: new PostgresDialect({ pool, cursor: Cursor }) }).tables({
  docs: {
    columns: {
      id: Public,
      owner: Public,
      readers: Public,
      text: ownedBy({ user: 'readers' }),
      edits: Public,
    },
    read: Public,
    write: ownedBy({ user: 'owner' }),
  },
  rows: {
    columns: { id: Public, org: Public, shared: Public, title: Public, text: anyone },
    read: anyone,
    write: anyone,
  },
});
await data.verify();

const user = (id: string) => principal('user', id);
const org = (id: number) => principal('org', id);
const stored = async (text: string) =>
  (await pool.query({ text, rowMode: 'array' })).rows.flat() as unknown[];

describe('concurrent writers', () => {
  beforeEach(() =>
    pool.query(
      `truncate docs; insert into docs select n, 'a', '{a}', 'plain', 0 from generate_series(1, 4) n; truncate history`,
    ),
  );

  test('with 50 of them, no secret lands where it may not, and a refused write changes nothing', async () => {
    let [edits, refusals] = [0, 0];
    async function writer(seed: number) {
      const dice = new Dice(seed);
      for (let turn = 0; turn < 20; turn++) {
        const [me, other, id] = [dice.one(['a', 'b']), dice.one(['a', 'b']), 1 + dice.below(4)];
        const { db } = data.as(user(me));
        const [secret, counted] = [
          label(user(other), `of ${other}`),
          { edits: sql<number>`docs.edits + 1` },
        ];
        const query = dice.run<{ execute: () => Promise<unknown[]> }>(
          [
            3,
            () =>
              db
                .updateTable('docs')
                .set({ ...counted, text: secret })
                .returning('id'),
          ],
          [
            2,
            () =>
              db
                .updateTable('docs')
                .set({ ...counted, readers: [other] })
                .returning('id'),
          ],
          [
            2,
            () =>
              db
                .insertInto('docs')
                .values({ id, owner: me, readers: [other], text: secret, edits: 0 })
                .onConflict((oc) =>
                  oc
                    .column('id')
                    .doUpdateSet((eb) => ({ ...counted, text: eb.ref('excluded.text') })),
                )
                .returning('id'),
          ],
          // Trusted code hands a row over, wiping its text.
          [
            2,
            () => ({
              execute: () =>
                stored(
                  `update docs set owner = '${me}', readers = '{${other}}', text = 'plain', edits = edits + 1 where id = ${id} returning id`,
                ),
            }),
          ],
        );
        try {
          const { length } = await query.execute();
          edits += length;
        } catch (error) {
          if (!(error instanceof LIOError)) throw error;
          // Two updates of all rows can deadlock.
          expect(error.kind === 'ifc' || ['23505', '40P01'].includes(error.code ?? '')).toBe(true);
          refusals++;
        }
      }
    }
    await Promise.all(Array.from({ length: WRITERS }, (_, seed) => writer(seed)));
    expect(
      await stored(
        `select count(*)::int from history where text <> 'plain' and readers <> array[right(text, 1)]`,
      ),
    ).toEqual([0]);
    expect(
      await stored('select sum(edits)::int, (select count(*)::int from history) from docs'),
    ).toEqual([edits, edits]);
    expect(Math.min(edits, refusals)).toBeGreaterThan(200);
  });

  /** Starts `query`, lets it wait for a row that `change` has locked, and then commits `change`. */
  async function overtaken<T>(change: string, query: { execute: () => Promise<T> }) {
    const client = await pool.connect();
    await client.query(`begin; update docs set ${change} where id = 1`);
    const outcome = query.execute().catch((error: unknown) => error);
    await expect
      .poll(
        () =>
          stored(
            `select count(*)::int from pg_stat_activity where datname = 'guarded' and wait_event_type = 'Lock'`,
          ),
        { timeout: 20_000 },
      )
      .toEqual([1]);
    await client.query('commit');
    client.release();
    return outcome;
  }

  const { db } = data.as(user('a'));
  const first = db.updateTable('docs').where('id', '=', 1);

  test('a row that leaves the scope while a write waits is not written', async () => {
    expect(await overtaken(`owner = 'b'`, first.set({ text: 'x' }).returning('id'))).toEqual([]);
    const upsert = data
      .as(user('b'))
      .db.insertInto('docs')
      .values({ id: 1, owner: 'b', readers: [], text: '', edits: 0 });
    expect(
      await overtaken(
        `owner = 'c'`,
        upsert.onConflict((oc) => oc.column('id').doUpdateSet({ text: 'x' })),
      ),
    ).toMatchObject({ code: '23505' });
  });

  test('a row that gains a reader while a write waits does not get the secret', async () => {
    expect(
      await overtaken(`readers = '{a,b}'`, first.set({ text: label(user('a'), 'secret') })),
    ).toMatchObject({ kind: 'ifc' });
    expect(await stored('select text from docs where id = 1')).toEqual(['plain']);
  });

  test('a relabeling is checked against the row as it is after the wait', async () => {
    const sharing = data.as(user('a'), { privilege: privilege(user('a')) }).db;
    const share = sharing
      .updateTable('docs')
      .where('id', '=', 1)
      .set({ readers: ['a', 'c'] });
    expect(await overtaken(`readers = '{b}', text = 'of b'`, share)).toMatchObject({ kind: 'ifc' });
    expect(await stored('select readers::text from docs where id = 1')).toEqual(['{b}']);
  });

  test('workers that skip locked rows each take their own', async () => {
    const take = () =>
      data.unscoped.transaction().execute(async (trx) => {
        const row = await trx
          .selectFrom('docs')
          .select(['id', 'text'])
          .limit(1)
          .forUpdate()
          .skipLocked()
          .executeTakeFirst();
        if (row) await trx.deleteFrom('docs').where('id', '=', row.id).execute();
        return row ? [row.id] : [];
      });
    expect((await Promise.all(Array.from({ length: 8 }, take))).flat().sort()).toEqual([
      1, 2, 3, 4,
    ]);
  });
});

describe('streams', () => {
  test('a stream is scoped and labeled, also in a transaction', async () => {
    const seen: string[] = [];
    await data
      .as(org(7))
      .db.transaction()
      .execute(async (trx) => {
        for await (const { text } of trx
          .selectFrom('rows')
          .select('text')
          .orderBy('id')
          .stream(3)) {
          seen.push(`${String(labelOf(text))} ${reveal(labelOf(text), text as never) as string}`);
        }
      });
    expect(seen).toEqual(
      Array.from({ length: 10 }, (_, index) => `(org:7 | user:u7) ${7 + 5000 * index}`),
    );
  });

  test('its error is labeled, and leaving it early frees its connection', async () => {
    const failing = data.unscoped.selectFrom('rows').select(sql`title::int`.as('n'));
    await expect(failing.stream().next()).rejects.toMatchObject({
      code: '22P02',
      message: expect.not.stringContaining('title') as string,
    });
    const stream = data.unscoped.selectFrom('rows').selectAll().stream();
    await stream.next();
    await stream.return?.();
    await expect.poll(() => pool.totalCount - pool.idleCount).toBe(0);
  });
});

describe('scoped queries use the indexes', () => {
  const planOf = async (query: Compilable) => {
    const { sql: text, parameters } = query.compile();
    return (
      await pool.query({ text: `explain ${text}`, values: [...parameters], rowMode: 'array' })
    ).rows.join('\n');
  };
  const { db } = data.as(org(7));
  const member = data.as(
    join(user('u9'), ...Array.from({ length: 1000 }, (_, id) => org(id + 4990))),
  ).db;

  test.each([
    ['a look-up by key', db.selectFrom('rows').selectAll().where('id', '=', 7), /Index/],
    ['a page', db.selectFrom('rows').selectAll().orderBy('id', 'desc').limit(50), /rows_org/],
    [
      'a condition that could fail',
      db
        .selectFrom('rows')
        .select('id')
        .where(sql<boolean>`length(title) > 3`),
      /rows_org/,
    ],
    ['an array of readers', data.as(user('u7')).db.selectFrom('rows').selectAll(), /rows_shared/],
    ['an update', db.updateTable('rows').set({ title: 'x' }), /rows_org/],
    [
      'a join',
      db.selectFrom('rows').innerJoin('rows as b', 'b.id', 'rows.org').select('b.text'),
      /rows_org/,
    ],
    [
      'a look-up by a viewer with 1,000 memberships',
      member.selectFrom('rows').selectAll().where('id', '=', 9),
      /rows_pkey/,
    ],
  ])('%s', async (_, query, index) => {
    const plan = await planOf(query);
    expect([plan, plan]).toEqual([
      expect.stringMatching(index),
      expect.not.stringContaining('Seq Scan'),
    ]);
  });
});
