import type { AnyLabel } from '../types/label.js';
import type { Fac } from '../runtime/fac.js';
import { formulaOf } from '../runtime/label.js';
import { callback, checkOptions, isMisuse } from '../runtime/misuse.js';
import { project } from '../runtime/project.js';
import { faceted, maybeOf, standard } from './multef.js';
import type { Multef } from './multef.js';
import { reveal } from './reveal.js';
import { search, SEARCH_OPTIONS } from './search.js';
import type { SearchOptions } from './search.js';
import { viewOf } from './view.js';

interface TransparencyOptions<Input> extends SearchOptions<Input> {
  readonly observer: AnyLabel;
}

/**
 * Runs `client` on a plain input under the paper's standard semantics, and on a facet that shows
 * the same input to `observer`. It rejects if the observer gets another result.
 * @example
 * await checkTransparency((m, degrees) => degrees.bind((n) => m.of(n <= 25)), {
 *   observer: tag('alice'),
 *   inputs: fc.integer(),
 * });
 */
export async function checkTransparency<Input>(
  client: (m: Multef, input: Fac<Input>) => Fac<unknown>,
  options: TransparencyOptions<Input>,
): Promise<void> {
  checkOptions(options, ['observer', ...SEARCH_OPTIONS]);
  callback(client);
  const { observer } = options;
  const viewer = { observer: formulaOf(observer), monitor: true };

  /** The theorem says nothing of a run that makes a facet or throws. */
  function standardResult(input: Input): { readonly value: unknown } | undefined {
    try {
      return maybeOf(client(standard, standard.of(input))).just;
    } catch (thrown) {
      if (isMisuse(thrown)) throw thrown;
      return undefined;
    }
  }

  const ifVacuous =
    'the client made a facet, or threw, on every input; transparency holds only of runs that do neither';
  await search(options, { name: 'Transparency', ifVacuous }, async (input, other) => {
    const plain = standardResult(input);
    if (!plain) return 'vacuous';
    const wanted = await viewOf(viewer, () => plain.value);
    const both = faceted.facet(observer, faceted.of(input), faceted.of(other));
    const got = await viewOf(viewer, () => project(observer, client(faceted, both)));
    const difference = [`input     ${reveal(both)}`, `standard  ${wanted}`, `faceted   ${got}`];
    return wanted === got ? 'holds' : { difference };
  });
}
