// The table, and the method, that the benchmarks of the database share.
import type pg from 'pg';
import { freshDatabase } from '../../evidence/database/server.js';
import { median, range } from '../measure.js';

export const [ROWS, OWNERS] = [1_000_000, 10_000];

export const idOf = (turn: number): number => (turn * 7919) % ROWS;
export const ownerOf = (turn: number): number => idOf(turn) % OWNERS;

const SCHEMA = `
  create table notes (id int, owner int not null, title text not null, text text not null) with (fillfactor = 80);
  insert into notes select n, n % ${OWNERS}, 'Note ' || n, repeat(md5(n::text), 3) from generate_series(0, ${ROWS - 1}) n;
  alter table notes add primary key (id); create index on notes (owner, id); analyze notes;
  drop role if exists bench_tenant; create role bench_tenant; grant all on notes to bench_tenant;
  alter table notes enable row level security;
  create policy own on notes using (owner = current_setting('app.owner')::int);`;

/** In multiples of the measured turns. The engine takes thousands of calls to optimise each path. */
const WARM_UP = 4;

export type Task = (turn: number) => Promise<unknown>;

/** The median time of each task in microseconds. They take turns call by call, so that noise hits all alike. */
export async function race<Name extends string>(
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

export const micros = (times: Record<string, number>): string =>
  Object.entries(times)
    .map(([name, time]) => `${name} ${time.toFixed(0)} µs`)
    .join(', ');

export async function notesDatabase(): Promise<pg.Pool> {
  const pool = await freshDatabase('bench', 1);
  await pool.query(SCHEMA);
  await pool.query('checkpoint');
  return pool;
}
