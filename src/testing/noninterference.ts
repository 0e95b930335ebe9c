import type { AnyLabel } from '../types/label.js';
import { LIOError } from '../runtime/labeled/error.js';
import { formulaOf } from '../runtime/labels/label.js';
import { callback, checkOptions, expected, misuse } from '../runtime/plumbing/misuse.js';
import { reveal } from './reveal.js';
import { search, SEARCH_OPTIONS, skipIfAsked, threw } from './search.js';
import type { SearchOptions } from './search.js';
import type { Result } from './snapshot.js';
import { twinOf } from './twin.js';
import { views } from './view.js';

interface NoninterferenceOptions<Input> extends SearchOptions<Input> {
  readonly observer: AnyLabel;
  /** `false` runs programs with the monitor off, to test what the types alone ensure. */
  readonly monitor?: boolean;
}

const NO_SECRET =
  'no two inputs differed in a hidden part; generate labeled or faceted values that the observer cannot read';

/** A refusal is an answer. Any other exception, on every input, is a mistake in the test. */
const isCrash = (result: Result): result is { thrown: unknown } =>
  'thrown' in result && !(result.thrown instanceof LIOError);

/**
 * Calls `f` on pairs of inputs that differ only in what `observer` cannot see, and rejects if the
 * observer can tell the results, failures or writes apart. That takes in what an async `f` sends. A
 * program that `f` gives is really run.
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
  const observer = formulaOf(options.observer);
  const { monitor = true } = options;
  if (typeof monitor !== 'boolean') expected('true or false as monitor', monitor);

  await search(options, 'Noninterference', async (sample, donor) => {
    const newView = views(observer, monitor);
    // Each call gets a copy, so that a function which changes its input does not disturb the search.
    const inputWith = (secrets: Input): unknown => twinOf(observer, sample, secrets);
    const observe = async (secrets: Input): Promise<[Result, string]> => {
      const input = inputWith(secrets);
      const [result, seen] = await newView().ofCall(() => subject(input));
      if ('thrown' in result) skipIfAsked(result.thrown);
      return [result, seen];
    };

    const [inputA, inputB] = [reveal(inputWith(sample)), reveal(inputWith(donor))];
    if (inputA === inputB) return { vacuous: NO_SECRET };
    const [result, seenA] = await observe(sample);
    const [, seenB] = await observe(donor);
    if (seenA === seenB) return isCrash(result) ? threw(result.thrown) : 'holds';
    const [, again] = await observe(sample);
    if (again !== seenA) {
      throw misuse(
        `one input showed ${seenA}, and then ${again}; make all state inside the function, and use no clock or randomness`,
      );
    }
    return {
      difference: [`input  ${inputA}`, `shows  ${seenA}`, `input  ${inputB}`, `shows  ${seenB}`],
    };
  });
}
