// Usage: npm run soak:database -- [first seed] [statements]
// It runs in databases of its own on the server that TEST_DATABASE_URL names.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { availableParallelism } from 'node:os';
import { Presets, SingleBar } from 'cli-progress';
import { describeTally, Laboratory } from './evidence.js';
import type { Tally } from './evidence.js';
import { freshDatabase } from './server.js';

const [firstSeed = 1_000_000, count = 100_000, lane] = process.argv.slice(2).map(Number);
if (![firstSeed, count].every(Number.isSafeInteger))
  throw new TypeError('The first seed and the number of statements must be integers.');

async function runLane(name: string): Promise<void> {
  const pool = await freshDatabase(name, 1);
  const client = await pool.connect();
  const laboratory = new Laboratory(client, name);
  try {
    await laboratory.create();
    await laboratory.run(firstSeed, count, (done) => process.send?.([done, laboratory.tally]));
  } finally {
    client.release();
    await pool.end();
  }
}

async function runAll(): Promise<void> {
  // A lane spends half its time waiting for the server.
  const lanes = Math.min(2 * availableParallelism(), 8);
  const share = Math.ceil(count / lanes);
  const reports: (readonly [done: number, tally: Tally])[] = [];
  const format = 'statements {bar} {value}/{total}, {duration_formatted}';
  const bar = new SingleBar({ format, noTTYOutput: true, notTTYSchedule: 30_000 }, Presets.legacy);
  bar.start(share * lanes, 0);
  const children = Array.from({ length: lanes }, (_, index) =>
    fork(import.meta.filename, [firstSeed + index * share, share, index].map(String)).on(
      'message',
      (report) => {
        reports[index] = report as [number, Tally];
        bar.update(reports.reduce((sum, [done]) => sum + done, 0));
      },
    ),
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

await (lane === undefined ? runAll() : runLane(`soak_${lane}`));
