import * as fc from 'fast-check';
import type * as commonJs from 'fast-check' with { 'resolution-mode': 'require' };
import { expected, isObject, misuse } from '../runtime/plumbing/misuse.js';

export interface SearchOptions<Input> {
  /** A fast-check arbitrary for the input, from its ES module or its CommonJS build. */
  readonly inputs: fc.Arbitrary<Input> | commonJs.Arbitrary<Input>;
  /** Repeats a search. A failure prints its seed. */
  readonly seed?: number;
  /** How many pairs of inputs to try. The default is fast-check's, 100. */
  readonly runs?: number;
}

export const SEARCH_OPTIONS = ['inputs', 'seed', 'runs'];

/** What one pair showed: that the property holds, how it fails, or why it showed nothing. */
export type Verdict =
  | 'holds'
  | { readonly difference: readonly string[] }
  | { readonly vacuous: string; readonly cause?: unknown };

/** `fc.pre` throws to skip an input. */
export function skipIfAsked(thrown: unknown): void {
  if (fc.PreconditionFailure.isFailure(thrown)) throw thrown;
}

export function threw(cause: unknown): Verdict {
  skipIfAsked(cause);
  const what = cause instanceof Error ? `${cause.name}: ${cause.message}` : fc.stringify(cause);
  return { vacuous: `the function threw, and gave no result to compare (${what})`, cause };
}

function checkSearch({ inputs, seed = 0, runs = 1 }: SearchOptions<unknown>): void {
  if (!isObject(inputs) || !('generate' in inputs))
    expected('a fast-check arbitrary as inputs', inputs);
  if (!Number.isSafeInteger(seed)) throw misuse('seed must be an integer');
  if (!Number.isSafeInteger(runs) || runs < 1)
    throw misuse('runs must be an integer of at least 1');
}

/** fast-check 5 has no `check`. There, a plugin hears how the search ended. */
function check<Inputs>(
  property: fc.IAsyncProperty<Inputs>,
  parameters: fc.Parameters<Inputs>,
): Promise<fc.RunDetails<Inputs>> {
  const installed: Partial<typeof fc> = { ...fc };
  if (installed.check) return installed.check(property, parameters);
  return new Promise((resolve, reject) => {
    const listening = { noDefaultPlugins: true, plugins: [() => ({ onAllRunsComplete: resolve })] };
    fc.assert(property, { ...parameters, ...listening }).catch(reject);
  });
}

/** Looks for two inputs that break a property, shrinks them, and throws what it found. */
export async function search<Input>(
  options: SearchOptions<Input>,
  property: string,
  judge: (a: Input, b: Input) => Promise<Verdict>,
): Promise<void> {
  checkSearch(options);
  const { seed, runs } = options;
  const inputs = options.inputs as fc.Arbitrary<Input>;
  const found: { holds?: true; vacuous?: string; cause?: unknown; difference?: readonly string[] } =
    {};
  const holds = fc.asyncProperty(inputs, inputs, async (a, b) => {
    const verdict = await judge(a, b);
    if (verdict === 'holds') found.holds = true;
    // The last pair to fail is the smallest, and an exception says more than another reason.
    else if ('difference' in verdict || !('cause' in found)) Object.assign(found, verdict);
    return verdict === 'holds' || 'vacuous' in verdict;
  });
  const result = await check(holds, {
    ...(seed !== undefined && { seed }),
    ...(runs !== undefined && { numRuns: runs }),
  });
  if (found.difference) {
    const heading = `${property} fails (seed ${result.seed}, shrunk ${result.numShrinks} times).`;
    throw new Error([heading, ...found.difference].join('\n  '));
  }
  if (result.counterexample) throw result.errorInstance;
  if (result.failed) throw misuse('the search gave up; generate fewer inputs that fc.pre skips');
  if (!found.holds) {
    const error = misuse(`the search could not have failed: ${String(found.vacuous)}`);
    throw 'cause' in found ? Object.assign(error, { cause: found.cause }) : error;
  }
}
