// The guard against plain Kysely with a hand-written filter, and against row-level security.
import { deepStrictEqual } from 'node:assert/strict';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { Kysely, PostgresDialect, sql } from 'kysely';
import Cursor from 'pg-cursor';
import { join, label, principal, Public } from 'typed-ifc';
import { database, ownedBy } from 'typed-ifc/kysely';
import { reveal } from 'typed-ifc/trusted';
import { atMost, range } from '../measure.js';
import type { Row } from '../measure.js';
import { idOf, micros, notesDatabase, ownerOf, race, ROWS } from './race.js';
import type { Task } from './race.js';

interface DB {
  notes: { id: number; owner: number; title: string; text: string };
}

export async function queryRows(): Promise<Row[]> {
  const pool = await notesDatabase();
  const dialect = new PostgresDialect({ pool, cursor: Cursor });
  const plain = new Kysely<DB>({ dialect });
  const owner = ownedBy({ user: 'owner' });
  const data = database<DB>({ dialect }).tables({
    notes: {
      columns: { id: Public, owner: Public, title: Public, text: owner },
      read: owner,
      write: owner,
    },
  });
  await data.verify();

  const viewerOf = (turn: number) => principal('user', ownerOf(turn));
  // A request makes its own handle, or its own transaction with the setting.
  const guarded = (turn: number) => data.as(viewerOf(turn)).db;
  const secured = <T>(turn: number, work: (db: Kysely<DB>) => Promise<T>): Promise<T> =>
    plain.transaction().execute(async (trx) => {
      await sql`select set_config('app.owner', ${ownerOf(turn)}, true), set_config('role', 'bench_tenant', true)`.execute(
        trx,
      );
      return work(trx);
    });

  const works: Record<string, Record<'guard' | 'plain' | 'security', Task>> = {
    'a look-up by key': {
      guard: (turn) =>
        guarded(turn).selectFrom('notes').selectAll().where('id', '=', idOf(turn)).execute(),
      plain: (turn) =>
        plain
          .selectFrom('notes')
          .selectAll()
          .where('id', '=', idOf(turn))
          .where('owner', '=', ownerOf(turn))
          .execute(),
      security: (turn) =>
        secured(turn, (db) =>
          db.selectFrom('notes').selectAll().where('id', '=', idOf(turn)).execute(),
        ),
    },
    'a page of 50': {
      guard: (turn) =>
        guarded(turn).selectFrom('notes').selectAll().orderBy('id', 'desc').limit(50).execute(),
      plain: (turn) =>
        plain
          .selectFrom('notes')
          .selectAll()
          .where('owner', '=', ownerOf(turn))
          .orderBy('id', 'desc')
          .limit(50)
          .execute(),
      security: (turn) =>
        secured(turn, (db) =>
          db.selectFrom('notes').selectAll().orderBy('id', 'desc').limit(50).execute(),
        ),
    },
    'an update': {
      guard: (turn) =>
        guarded(turn)
          .updateTable('notes')
          .set({ text: 'new' })
          .where('id', '=', idOf(turn))
          .execute(),
      plain: (turn) =>
        plain
          .updateTable('notes')
          .set({ text: 'new' })
          .where('id', '=', idOf(turn))
          .where('owner', '=', ownerOf(turn))
          .execute(),
      security: (turn) =>
        secured(turn, (db) =>
          db.updateTable('notes').set({ text: 'new' }).where('id', '=', idOf(turn)).execute(),
        ),
    },
  };
  const update = works['an update'];
  if (update) {
    works['an update with a labeled value'] = {
      ...update,
      guard: (turn) => {
        const viewer = viewerOf(turn);
        const notes = data.as(viewer).db.updateTable('notes');
        return notes
          .set({ text: label(viewer, 'new') })
          .where('id', '=', idOf(turn))
          .execute();
      },
    };
  }

  const rows: Row[] = [];
  for (const [work, tasks] of Object.entries(works)) {
    const expected = await tasks.plain(1);
    deepStrictEqual(
      [reveal(viewerOf(1), (await tasks.guard(1)) as object), await tasks.security(1)],
      [expected, expected],
    );
    // In pairs: with a third rival, Kysely's own compiler would run twice as often as the guard.
    const { guard, plain: byHand, security } = tasks;
    const times = await race({ guard, plain: byHand }, 3000);
    const others = await race({ guard, security }, 1000);
    rows.push(
      atMost(`${work}, against plain Kysely (${micros(times)})`, times.guard / times.plain, 1.15),
    );
    rows.push(atMost(`${work}, against row-level security`, others.guard / others.security, 1));
  }

  const memberships = range(1000).map((index) => 10 * index);
  const member = join(...memberships.map((id) => principal('user', id)));
  const many = await race(
    {
      guard: (turn) =>
        data
          .as(member)
          .db.selectFrom('notes')
          .selectAll()
          .where('id', '=', (10 * idOf(turn)) % ROWS)
          .execute(),
      plain: (turn) =>
        plain
          .selectFrom('notes')
          .selectAll()
          .where('id', '=', (10 * idOf(turn)) % ROWS)
          .where((eb) => eb('owner', '=', eb.fn.any(eb.val(memberships))))
          .execute(),
      'with a new label': (turn) =>
        data
          .as(join(...memberships.map((id) => principal('user', id))))
          .db.selectFrom('notes')
          .selectAll()
          .where('id', '=', (10 * idOf(turn)) % ROWS)
          .execute(),
    },
    300,
  );
  rows.push(
    atMost(`a look-up with 1,000 memberships (${micros(many)})`, many.guard / many.plain, 1.15),
  );

  setFlagsFromString('--expose-gc');
  const collect = runInNewContext('gc') as () => void;
  const heaps: number[] = [];
  let streamed = 0;
  for await (const row of data.unscoped.selectFrom('notes').selectAll().stream(1000)) {
    if (row.id < 0 || ++streamed % 100_000 > 0) continue;
    collect();
    heaps.push(process.memoryUsage().heapUsed / 2 ** 20);
  }
  const span = `${streamed.toLocaleString('en')} rows, ${heaps[0]?.toFixed(1)} MB after the first 100,000`;
  rows.push(
    atMost(
      `the largest heap while streaming (${span})`,
      Math.max(...heaps) / (heaps[0] ?? NaN),
      1.1,
    ),
  );
  await pool.end();
  return rows;
}
