// The two searches that the tests run briefly and the soak runs at length.
import { randomFacetProgram, randomProgram, WITH_SHARING } from './program.js';
import { checkInterpreted, checkStaticSoundness, checkTransparency, verdicts } from './theorems.js';

type Progress = (done: number) => void;

/** Every fifth program is a faceted value. Gives how often each form was used. */
export async function interpretMany(
  count: number,
  firstSeed = 0,
  progress?: Progress,
): Promise<Map<string, number>> {
  const uses = new Map<string, number>();
  for (let done = 0; done < count; done++) {
    const seed = firstSeed + done;
    const isFaceted = seed % 5 === 0;
    const program = (isFaceted ? randomFacetProgram : randomProgram)(seed, {
      labels: WITH_SHARING,
    });
    await checkInterpreted(program, Math.floor(seed / 11), isFaceted);
    if (isFaceted) await checkTransparency(program);
    for (const form of program.used) uses.set(form, (uses.get(form) ?? 0) + 1);
    progress?.(done + 1);
  }
  return uses;
}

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
