import { Bench } from 'tinybench';

export type Work = () => unknown;

/** One line of the report. */
export interface Row {
  readonly work: string;
  readonly result: string;
  readonly target?: string;
  readonly isMet?: boolean;
}

export function median(values: readonly number[]): number {
  return [...values].sort((a, b) => a - b)[values.length >> 1] ?? NaN;
}

const ROUNDS = 9;

/** The median time of each task, in milliseconds. They take turns, so that drift hits all alike. */
export async function medians<Name extends string>(
  tasks: Record<Name, Work>,
  rounds = ROUNDS,
): Promise<Record<Name, number>> {
  const samples = new Map<string, number[]>();
  for (let round = 0; round < rounds; round++) {
    const bench = new Bench({
      time: 100,
      iterations: 3,
      warmup: round === 0,
      warmupIterations: 3,
      throws: true,
    });
    for (const [name, work] of Object.entries<Work>(tasks)) bench.add(name, work);
    for (const { name, result } of await bench.run()) {
      if (result.state !== 'completed') throw new Error(`${name} did not complete.`);
      samples.set(name, [...(samples.get(name) ?? []), result.latency.p50]);
    }
  }
  return Object.fromEntries([...samples].map(([name, times]) => [name, median(times)])) as Record<
    Name,
    number
  >;
}

/** Rivals must do the same work. */
export async function checkSameResult(tasks: Record<string, Work>): Promise<void> {
  const results = new Set<unknown>();
  for (const work of Object.values(tasks)) results.add(await work());
  if (results.size !== 1)
    throw new Error(`${Object.keys(tasks).join(', ')} give different results.`);
}

export async function race<Name extends string>(
  tasks: Record<Name, Work>,
): Promise<Record<Name, number>> {
  await checkSameResult(tasks);
  return medians(tasks);
}

export const times = (ratio: number): string =>
  `${ratio < 10 ? ratio.toFixed(2) : Math.round(ratio).toLocaleString('en')}×`;

export function atMost(work: string, ratio: number, limit: number): Row {
  return { work, result: times(ratio), target: `≤ ${limit}×`, isMet: ratio <= limit };
}

export const range = (length: number): number[] => Array.from({ length }, (_, index) => index);
