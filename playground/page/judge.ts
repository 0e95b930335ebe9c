// Noninterference, on two secrets: what an observer sees must not vary with what they may not know.
import { OBSERVERS } from '../run/protocol.js';
import type { Inputs, Observer, Report } from '../run/protocol.js';
import type { Verdict } from './card.js';

/**
 * The runs under one kind of enforcement. The secret and Ada's note both change from `first` to
 * `second`. In `between` only the secret has, which tells which of the two an observer learnt.
 */
export interface Runs {
  readonly first: Report;
  readonly between: Report;
  readonly second: Report;
}

export async function runAll(
  [a, b]: readonly [number, number],
  run: (inputs: Inputs) => Promise<Report>,
): Promise<Runs> {
  const sharedNote = 9;
  const [first, between, second] = await Promise.all([
    run({ secret: a, adasNote: a, sharedNote }),
    run({ secret: b, adasNote: a, sharedNote }),
    run({ secret: b, adasNote: b, sharedNote }),
  ]);
  return { first, between, second };
}

export const seenBy = (observer: Observer, { lines }: Report): string[] =>
  lines.filter(({ to }) => to === observer).map(({ text }) => text);

/** What a run that was cut short would have shown is unknown, so it differs from no other. */
function differs(observer: Observer, a: Report, b: Report): boolean {
  if (a.status === 'cut' || b.status === 'cut') return false;
  return JSON.stringify(seenBy(observer, a)) !== JSON.stringify(seenBy(observer, b));
}

export type Difference = 'none' | 'allowed' | 'leak';

export function differenceFor(observer: Observer, { first, between, second }: Runs): Difference {
  if (!differs(observer, first, second)) return 'none';
  if (observer === 'public' || observer === 'bo') return 'leak';
  // The vault may not learn Ada's note, and Ada may not learn the secret.
  return differs(observer, between, observer === 'vault' ? second : first) ? 'leak' : 'allowed';
}

export function verdictOf(runs: Runs): Verdict {
  const shown = [runs.first.status, runs.second.status];
  if (OBSERVERS.some((observer) => differenceFor(observer, runs) === 'leak')) {
    return { tone: 'bad', text: 'Leaks' };
  }
  if ([...shown, runs.between.status].includes('cut')) {
    return { tone: 'warn', text: 'Did not finish' };
  }
  if (shown.includes('skipped')) return { tone: 'plain', text: 'Does not apply' };
  if (shown.includes('refused')) return { tone: 'good', text: 'Refused: no leak' };
  if (shown.includes('failed')) return { tone: 'warn', text: 'Failed: no leak' };
  return { tone: 'good', text: 'No leak' };
}
