// The searches that the tests run briefly and the soak runs at length.
import { checkAsyncClient, randomAsyncClient } from './async-client.js';
import { checkMultiExecution } from './multi-execution.js';
import { randomFacetProgram, randomProgram, WITH_SHARING } from './program.js';
import { checkInterpreted, checkStaticSoundness, checkTransparency, verdicts } from './theorems.js';

type Progress = (done: number) => void;

/** Gives how often each form was used. */
type Search = (
  count: number,
  firstSeed?: number,
  progress?: Progress,
) => Promise<Map<string, number>>;

function searching(check: (seed: number) => Promise<Iterable<string>>): Search {
  return async (count, firstSeed = 0, progress) => {
    const uses = new Map<string, number>();
    for (let done = 0; done < count; done++) {
      for (const form of await check(firstSeed + done)) uses.set(form, (uses.get(form) ?? 0) + 1);
      progress?.(done + 1);
    }
    return uses;
  };
}

/** Every fifth program is a faceted value. */
export const interpretMany = searching(async (seed) => {
  const isFaceted = seed % 5 === 0;
  const program = isFaceted
    ? randomFacetProgram(seed, { labels: WITH_SHARING, without: ['Fac.toLabeled'] })
    : randomProgram(seed, { labels: WITH_SHARING });
  await checkInterpreted(program, Math.floor(seed / 11), isFaceted);
  if (isFaceted) await checkTransparency(program);
  return program.used;
});

export const runManyAsyncClients = searching(async (seed) => {
  const client = randomAsyncClient(seed);
  await checkAsyncClient(client, Math.floor(seed / 12));
  return client.used;
});

/** It counts the tests of transparency that applied. */
export const runManyFaceted = searching((seed) =>
  checkMultiExecution(randomProgram(seed, { labels: WITH_SHARING }), Math.floor(seed / 8)),
);

export interface Shares {
  readonly generated: number;
  readonly compiled: number;
  /** Of those that compiled, how many both read a secret and wrote in some run. */
  readonly readAndWrote: number;
}

const BATCH = 2000;

/** Generates programs until at least `count` have compiled, and checks those. */
export async function compileMany(
  count: number,
  firstSeed = 0,
  progress?: Progress,
): Promise<Shares> {
  const shares = { generated: 0, compiled: 0, readAndWrote: 0 };
  while (shares.compiled < count) {
    const programs = Array.from({ length: BATCH }, () =>
      randomProgram(firstSeed + shares.generated++),
    );
    const compiles = await verdicts('7', programs);
    if (!compiles.includes(true)) throw new Error('No generated program compiles.');
    for (const program of programs.filter((_, index) => compiles[index])) {
      shares.compiled++;
      shares.readAndWrote += Number(await checkStaticSoundness(program));
    }
    progress?.(Math.min(shares.compiled, count));
  }
  return shares;
}

export function describeShares({ generated, compiled, readAndWrote }: Shares): string {
  const percent = (part: number, whole: number): string => `${((100 * part) / whole).toFixed(1)}%`;
  return `${compiled} of ${generated} programs compile (${percent(compiled, generated)}); ${readAndWrote} of those read a secret and write (${percent(readAndWrote, compiled)}).`;
}
