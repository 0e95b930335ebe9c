import fc from 'fast-check';
import { expected, isObject, misuse } from '../runtime/misuse.js';

export interface SearchOptions<Input> {
  /** A fast-check arbitrary for the input. */
  readonly inputs: fc.Arbitrary<Input>;
  /** Repeats a search. A failure prints its seed. */
  readonly seed?: number;
  /** How many pairs of inputs to try. The default is fast-check's, 100. */
  readonly runs?: number;
}

export const SEARCH_OPTIONS = ['inputs', 'seed', 'runs'];

/** What one pair showed: nothing, that the property holds, or how it fails. */
export type Verdict = 'vacuous' | 'holds' | { readonly difference: readonly string[] };

/** Looks for two inputs that break a property, shrinks them, and throws what it found. */
export async function search<Input>(
  { inputs, seed, runs }: SearchOptions<Input>,
  property: { readonly name: string; readonly ifVacuous: string },
  judge: (a: Input, b: Input) => Promise<Verdict>,
): Promise<void> {
  if (!isObject(inputs) || !('generate' in inputs))
    expected('a fast-check arbitrary as inputs', inputs);
  const found = { evidence: false, difference: [] as readonly string[] };
  const holds = fc.asyncProperty(inputs, inputs, async (a, b) => {
    const verdict = await judge(a, b);
    found.evidence ||= verdict !== 'vacuous';
    // The last pair to fail is the smallest.
    if (typeof verdict === 'object') found.difference = verdict.difference;
    return typeof verdict !== 'object';
  });
  const result = await fc.check(holds, {
    ...(seed !== undefined && { seed }),
    ...(runs !== undefined && { numRuns: runs }),
  });
  if (result.failed && found.difference.length === 0) throw result.errorInstance;
  if (result.failed) {
    const heading = `${property.name} fails (seed ${result.seed}, shrunk ${result.numShrinks} times).`;
    throw new Error([heading, ...found.difference].join('\n  '));
  }
  if (!found.evidence) throw misuse(property.ifVacuous);
}
