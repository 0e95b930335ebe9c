import type { AnyLabel } from '../types/label.js';
import { formulaOf } from '../runtime/label.js';
import { callback, checkOptions } from '../runtime/misuse.js';
import { reveal } from './reveal.js';
import { search, SEARCH_OPTIONS } from './search.js';
import type { SearchOptions } from './search.js';
import { twinOf } from './twin.js';
import { viewOf } from './view.js';

interface NoninterferenceOptions<Input> extends SearchOptions<Input> {
  readonly observer: AnyLabel;
  /** `false` runs programs with the monitor off, to test what the types alone ensure. */
  readonly monitor?: boolean;
}

/**
 * Calls `f` on pairs of inputs that differ only in what `observer` cannot see, and rejects if the
 * observer can tell the results, failures or writes apart. A program that `f` gives is really run.
 * @example
 * const hr = tag('hr');
 * await checkNoninterference((salary) => salary.map((n) => 12 * n), {
 *   observer: Public,
 *   inputs: fc.nat().map((n) => label(hr, n)),
 * });
 */
export async function checkNoninterference<Input>(
  f: (input: Input) => unknown,
  options: NoninterferenceOptions<Input>,
): Promise<void> {
  checkOptions(options, ['observer', 'monitor', ...SEARCH_OPTIONS]);
  const subject = callback(f);
  const viewer = { observer: formulaOf(options.observer), monitor: options.monitor ?? true };
  const ifVacuous =
    'no two inputs differed in a hidden part; generate labeled or faceted values that the observer cannot read';
  await search(options, { name: 'Noninterference', ifVacuous }, async (sample, donor) => {
    // Both are copies, so that a function which changes its input does not disturb the search.
    const [a, b] = [
      twinOf(viewer.observer, sample, sample),
      twinOf(viewer.observer, sample, donor),
    ];
    const [inputA, inputB] = [reveal(a), reveal(b)];
    if (inputA === inputB) return 'vacuous';
    const seenA = await viewOf(viewer, () => subject(a));
    const seenB = await viewOf(viewer, () => subject(b));
    const difference = [
      `input  ${inputA}`,
      `shows  ${seenA}`,
      `input  ${inputB}`,
      `shows  ${seenB}`,
    ];
    return seenA === seenB ? 'holds' : { difference };
  });
}
