// Usage: npm run soak -- [first seed]
import { Presets, SingleBar } from 'cli-progress';
import {
  compileMany,
  describeShares,
  interpretMany,
  runManyAsyncClients,
  runManyFaceted,
} from './programs/evidence.js';

const firstSeed = Number(process.argv[2] ?? 1_000_000);
if (!Number.isSafeInteger(firstSeed)) throw new TypeError('The first seed must be an integer.');

async function withBar<T>(
  title: string,
  count: number,
  search: (count: number, seed: number, progress: (done: number) => void) => Promise<T>,
): Promise<T> {
  const format = `${title} {bar} {value}/{total}, {duration_formatted}`;
  const bar = new SingleBar({ format, noTTYOutput: true, notTTYSchedule: 30_000 }, Presets.legacy);
  bar.start(count, 0);
  try {
    return await search(count, firstSeed, (done) => {
      bar.update(done);
      if (done % 10_000 === 0) bar.render();
    });
  } finally {
    bar.stop();
  }
}

console.log(describeShares(await withBar('compiled', 100_000, compileMany)));
await withBar('interpreted', 1_000_000, interpretMany);
await withBar('async clients', 50_000, runManyAsyncClients);
await withBar('faceted runs', 50_000, runManyFaceted);
console.log(`No counterexample, from seed ${firstSeed}.`);
