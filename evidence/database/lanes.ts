// Shares a range of seeds among processes, each with a database of its own on the server that
// TEST_DATABASE_URL names. Its arguments are the first seed and their number.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { availableParallelism } from 'node:os';
import { Presets, SingleBar } from 'cli-progress';
import type pg from 'pg';
import { describeTally } from './evidence.js';
import type { Tally } from './evidence.js';
import { freshDatabase } from './server.js';

interface Search {
  readonly tally: Tally;
  create(): Promise<void>;
  run(firstSeed: number, count: number, progress: (done: number) => void): Promise<unknown>;
}

export interface Soak {
  /** The program that calls `soak`. Each lane runs it again. */
  readonly file: string;
  /** What one seed gives, in the plural. */
  readonly unit: string;
  readonly usualCount: number;
  /** `role` is a name that no other lane uses. */
  readonly searchOn: (client: pg.ClientBase, role: string) => Search;
}

async function runLane(
  { searchOn }: Soak,
  name: string,
  firstSeed: number,
  count: number,
): Promise<void> {
  const pool = await freshDatabase(name, 1);
  const client = await pool.connect();
  const search = searchOn(client, name);
  try {
    await search.create();
    await search.run(firstSeed, count, (done) => process.send?.([done, search.tally]));
  } finally {
    client.release();
    await pool.end();
  }
}

async function runAll({ file, unit }: Soak, firstSeed: number, count: number): Promise<void> {
  // A lane spends half its time waiting for the server.
  const lanes = Math.min(2 * availableParallelism(), 8);
  const share = Math.ceil(count / lanes);
  const reports: (readonly [done: number, tally: Tally])[] = [];
  const format = `${unit} {bar} {value}/{total}, {duration_formatted}`;
  const bar = new SingleBar({ format, noTTYOutput: true, notTTYSchedule: 30_000 }, Presets.legacy);
  bar.start(share * lanes, 0);
  const children = Array.from({ length: lanes }, (_, index) =>
    fork(file, [firstSeed + index * share, share, index].map(String)).on('message', (report) => {
      reports[index] = report as [number, Tally];
      bar.update(reports.reduce((sum, [done]) => sum + done, 0));
    }),
  );
  try {
    await Promise.all(
      children.map(async (child) => {
        const [code] = (await once(child, 'close')) as [number];
        if (code !== 0) throw new Error('A search failed; see above.');
      }),
    );
  } finally {
    bar.stop();
    for (const child of children) child.kill();
  }
  const total: Tally = {};
  for (const [, tally] of reports)
    for (const [what, n] of Object.entries(tally)) total[what] = (total[what] ?? 0) + n;
  console.log(`${describeTally(total)}\nNo counterexample, from seed ${firstSeed}.`);
}

export async function soak(what: Soak): Promise<void> {
  const [firstSeed = 1_000_000, count = what.usualCount, lane] = process.argv.slice(2).map(Number);
  if (![firstSeed, count].every(Number.isSafeInteger))
    throw new TypeError(`The first seed and the number of ${what.unit} must be integers.`);
  await (lane === undefined
    ? runAll(what, firstSeed, count)
    : runLane(what, `soak_${lane}`, firstSeed, count));
}
