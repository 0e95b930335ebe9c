// The guard against plain Kysely with a hand-written filter, and against row-level security.
import { deepStrictEqual } from 'node:assert/strict';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { Kysely, PostgresDialect, sql } from 'kysely';
import Cursor from 'pg-cursor';
import { join, label, principal, Public } from 'typed-ifc';
import { database, ownedBy } from 'typed-ifc/kysely';
import { reveal } from 'typed-ifc/trusted';
import { freshDatabase } from '../../evidence/database/server.js';
import { atMost, median, range } from '../measure.js';
import type { Row } from '../measure.js';

const [ROWS, OWNERS] = [1_000_000, 10_000];

interface DB {
  notes: { id: number; owner: number; title: string; text: string };
}

const SCHEMA = `
  create table notes (id int, owner int not null, title text not null, text text not null) with (fillfactor = 80);
  insert into notes select n, n % ${OWNERS}, 'Note ' || n, repeat(md5(n::text), 3) from generate_series(0, ${ROWS - 1}) n;
  alter table notes add primary key (id); create index on notes (owner, id); analyze notes;
  drop role if exists bench_tenant; create role bench_tenant; grant all on notes to bench_tenant;
  alter table notes enable row level security;
  create policy own on notes using (owner = current_setting('app.owner')::int);`;

/** In multiples of the measured turns. The engine takes thousands of calls to optimise each path. */
const WARM_UP = 4;

type Task = (turn: number) => Promise<unknown>;

/** The median time of each task in microseconds. They take turns call by call, so that noise hits all alike. */
async function race<Name extends string>(
  tasks: Record<Name, Task>,
  turns: number,
): Promise<Record<Name, number>> {
  const entries = Object.entries<Task>(tasks).map(([name, task]) => ({
    name,
    task,
    times: [] as number[],
  }));
  let call = 0;
  for (const turn of range(WARM_UP * turns + turns)) {
    for (const step of range(entries.length)) {
      const entry = entries[(turn + step) % entries.length];
      const start = performance.now();
      // Each call has rows of its own, so that none warms the cache for a rival.
      await entry?.task(call++);
      if (turn >= WARM_UP * turns) entry?.times.push(1000 * (performance.now() - start));
    }
  }
  return Object.fromEntries(entries.map(({ name, times }) => [name, median(times)])) as Record<
    Name,
    number
  >;
}

const micros = (times: Record<string, number>): string =>
  Object.entries(times)
    .map(([name, time]) => `${name} ${time.toFixed(0)} µs`)
    .join(', ');

export async function queryRows(): Promise<Row[]> {
  const pool = await freshDatabase('bench', 1);
  await pool.query(SCHEMA);
  await pool.query('checkpoint');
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

  const idOf = (turn: number): number => (turn * 7919) % ROWS;
  const ownerOf = (turn: number): number => idOf(turn) % OWNERS;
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
