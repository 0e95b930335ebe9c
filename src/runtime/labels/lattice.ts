import type { AnyLabel } from '../../types/label.js';
import type { Checked, Closure, Declaration, Lattice } from '../../types/lattice.js';
import { dynamic, flowsTo, formulaOf, join, Public, tag } from './label.js';
import { expected, isObject, list, misuse } from '../plumbing/misuse.js';
import { typed } from '../plumbing/seal.js';

/** `name` and all the levels below it. */
function atOrBelow(declared: Declaration, name: string): Set<string> {
  const found = new Set([name]);
  for (const level of found) {
    for (const lower of list(declared[level], String)) {
      if (!Object.hasOwn(declared, lower)) {
        throw misuse(`level ${level} lists ${lower}, which is not declared; declare it`);
      }
      if (lower === name) throw misuse(`levels ${name} and ${level} form a cycle; break it`);
      found.add(lower);
    }
  }
  return found;
}

/**
 * Named levels, each listing those directly below it. `Public` is under all of them.
 * @example
 * const org = lattice({ hr: [], finance: [], board: ['hr', 'finance'] });
 * const board = org.join(org.levels.hr, org.levels.finance);
 */
export function lattice<const D extends Declaration>(
  declaration: Checked<D>,
): Lattice<{ [K in keyof Closure<D>]: Closure<D>[K] }> {
  if (!isObject(declaration) || Array.isArray(declaration)) expected('an object', declaration);
  const declared = typed<Declaration>(declaration);
  const levels = Object.keys(declared)
    .map((name) => {
      const below = atOrBelow(declared, name);
      const label: AnyLabel = join(...[...below].map((level) => tag<never>(typed(level))));
      return { name, below, label };
    })
    // Lowest first, so that if there is a least upper bound, it is the first upper bound.
    .sort((a, b) => a.below.size - b.below.size);

  for (const a of levels) {
    for (const b of levels) {
      const [least, ...rest] = levels.filter(({ below }) => below.has(a.name) && below.has(b.name));
      if (!least || !rest.every(({ below }) => below.has(least.name))) {
        throw misuse(`levels ${a.name} and ${b.name} have no unique least upper bound; add one`);
      }
    }
  }

  const labels = [Public, ...levels.map(({ label }) => label)];
  return typed(
    Object.freeze({
      levels: Object.freeze(Object.fromEntries(levels.map(({ name, label }) => [name, label]))),
      join(a: AnyLabel, b: AnyLabel): AnyLabel {
        const isDynamic = [a, b].map(formulaOf).some((f) => f.dynamic);
        const least =
          labels.find((label) => flowsTo(a, label) && flowsTo(b, label)) ??
          expected('a level of this lattice', a);
        return isDynamic ? dynamic(least) : least;
      },
    }),
  );
}
