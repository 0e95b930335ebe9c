import type { AnyLabel } from '../types/label.js';
import { Fac, facet } from '../runtime/facets/fac.js';
import { expected } from '../runtime/plumbing/misuse.js';
import { typed } from '../runtime/plumbing/seal.js';

/**
 * The paper's interface to faceted values. A client that takes its constructors from here, and
 * otherwise uses `bind` and `map`, can run under either semantics.
 * @example
 * const isCold = (m: Multef, degrees: Fac<number>) => degrees.bind((n) => m.of(n <= 25));
 */
export interface Multef {
  readonly of: <A>(value: A) => Fac<A>;
  readonly facet: <A, B = A>(l: AnyLabel, visible: Fac<A>, otherwise: Fac<B>) => Fac<A | B>;
}

export const faceted: Multef = { of: Fac.of, facet };

/** The standard semantics: a value is just itself, and a facet is nothing. */
class Maybe {
  constructor(readonly just?: { readonly value: unknown }) {}

  bind(next: (value: unknown) => unknown): Maybe {
    return this.just ? maybeOf(next(this.just.value)) : this;
  }

  map(f: (value: unknown) => unknown): Maybe {
    return this.bind((value) => new Maybe({ value: f(value) }));
  }
}

export function maybeOf(f: unknown): Maybe {
  return f instanceof Maybe
    ? f
    : expected('a value from the Multef argument, such as m.of(value)', f);
}

export const standard: Multef = {
  of: (value) => typed(new Maybe({ value })),
  facet: () => typed(new Maybe()),
};
