import type { AnyLabel } from '../types/label.js';
import type { Fac } from '../runtime/facets/fac.js';
import { formulaOf } from '../runtime/labels/label.js';
import { callback, checkOptions, isMisuse, list, misuse } from '../runtime/plumbing/misuse.js';
import { project } from '../runtime/facets/project.js';
import { differingWrites } from './faceted-writes.js';
import { faceted, maybeOf, standard } from './multef.js';
import type { Multef } from './multef.js';
import { reveal } from './reveal.js';
import { search, SEARCH_OPTIONS, threw } from './search.js';
import type { SearchOptions } from './search.js';
import { resultOf, viewer } from './view.js';

interface TransparencyOptions<Input> extends SearchOptions<Input> {
  readonly observer: AnyLabel;
  /** For a client that gives programs: the other observers that `runFaceted` is given. */
  readonly observers?: readonly AnyLabel[];
}

/**
 * Runs `client` on a plain input under the paper's standard semantics, and on a facet that shows
 * the same input to `observer`. It rejects if the observer gets another result. If the result is a
 * program and `observers` is given, each sink must also get from `runFaceted` what a plain run sends it.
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
  checkOptions(options, ['observer', 'observers', ...SEARCH_OPTIONS]);
  callback(client);
  const { observer } = options;
  const reader = formulaOf(observer);
  const others = options.observers && list(options.observers, formulaOf);

  await search(options, 'Transparency', async (input, other) => {
    const view = viewer(reader);
    const plain = await resultOf(() => maybeOf(client(standard, standard.of(input))).just);
    if ('thrown' in plain && isMisuse(plain.thrown)) {
      throw misuse(
        `a client may use only bind, map, m.of and m.facet, not Fac or facet (${plain.thrown.message})`,
      );
    }
    // The theorem says nothing of a run that throws, or makes a facet.
    if ('thrown' in plain) return threw(plain.thrown);
    const just = plain.value;
    if (!just) return { vacuous: 'the client made a facet on every input' };
    const both = faceted.facet(observer, faceted.of(input), faceted.of(other));
    if (others) {
      const found = await differingWrites(just.value, client(faceted, both), [reader, ...others]);
      return found ? { difference: [`input     ${reveal(both)}`, ...found] } : 'holds';
    }
    const wanted = await view(await resultOf(() => just.value));
    const got = await view(await resultOf(() => project(observer, client(faceted, both))));
    const difference = [`input     ${reveal(both)}`, `standard  ${wanted}`, `faceted   ${got}`];
    return wanted === got ? 'holds' : { difference };
  });
}
