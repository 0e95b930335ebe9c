// What an observer sees of a run, and whether runs that they should confuse differ.
import type { LabelName } from './generator.js';
import { BITS } from './implementation.js';
import type { Plain } from './implementation.js';
import { flowsTo } from './model.js';
import { inputsOf, NAMES } from './world.js';
import type { Transcript } from './world.js';

export function erase(observer: number, value: Plain): unknown {
  if (typeof value !== 'object') return value;
  switch (value.is) {
    case 'labeled':
      return [
        value.label,
        flowsTo(value.label, observer) ? erase(observer, value.inside) : 'hidden',
      ];
    case 'list':
      return value.items.map((item) => erase(observer, item));
    case 'failure':
      return { ...value, cause: erase(observer, value.cause) };
    case 'fac':
      return ['fac', erase(observer, value.seen[observer])];
    case 'thrown':
      return ['thrown', erase(observer, value.what)];
  }
}

export function writesSeen(observer: number, { writes }: Transcript): string[] {
  return writes
    .filter(({ label }) => flowsTo(label, observer))
    .map(({ label, value }) => JSON.stringify([label, erase(observer, value)]));
}

const endedBySink = ({ result }: Transcript): boolean =>
  typeof result === 'object' && result.is === 'failure' && result.kind === 'sink';

export interface Comparison {
  /** Compare writes alone, and not how the runs ended. */
  readonly isWritesOnly?: boolean;
  /** Compare only runs whose inputs also agree at this label, joined with the observer. */
  readonly alsoKnows?: LabelName;
  /** Compare only runs that released the same values. */
  readonly knowsReleases?: boolean;
}

function differ(
  observer: number,
  a: Transcript,
  b: Transcript,
  { isWritesOnly }: Comparison,
): boolean {
  const [first, second] = [writesSeen(observer, a), writesSeen(observer, b)];
  const end = (run: Transcript): string =>
    flowsTo(run.label, observer) && !isWritesOnly
      ? JSON.stringify([run.label, erase(observer, run.result)])
      : 'hidden';
  // A sink's failure is termination: what that run wrote must be a beginning of what the other did.
  if (endedBySink(a) && first.every((write, index) => write === second[index])) return false;
  if (endedBySink(b) && second.every((write, index) => write === first[index])) return false;
  return first.join() !== second.join() || end(a) !== end(b);
}

/** An observer who can tell two of the runs apart, although their inputs look the same. */
export function interference(
  runs: readonly Transcript[],
  comparison: Comparison = {},
): string | undefined {
  for (const name of NAMES) {
    const knows = BITS[name] & BITS[comparison.alsoKnows ?? 'P'];
    const firstWith = new Map<string, number>();
    for (const [setting, run] of runs.entries()) {
      const inputs = NAMES.filter((input) => flowsTo(BITS[input], knows)).map(
        (input) => inputsOf(setting)[input],
      );
      const key = JSON.stringify([inputs, comparison.knowsReleases && run.releases]);
      const earlier = firstWith.get(key) ?? setting;
      const other = runs[earlier];
      firstWith.set(key, endedBySink(other ?? run) ? setting : earlier);
      if (other && other !== run && differ(BITS[name], other, run, comparison)) {
        return `${name} tells setting ${earlier} from ${setting}`;
      }
    }
  }
  return undefined;
}
