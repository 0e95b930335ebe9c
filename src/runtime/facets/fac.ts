import type { HasValue, ValueOf, ValuesOf } from '../../types/effects.js';
import type { AnyLabel, Label } from '../../types/label.js';
import type { Opaque, value } from '../../types/phantom.js';
import { bound, branch, leaf, nodeOf } from './facet-node.js';
import { formulaOf } from '../labels/label.js';
import { asFailure } from '../labeled/error.js';
import { projectNode } from './projection.js';
import { contentsOf, toLabeledValue } from '../labeled/labeled.js';
import type { Labeled } from '../labeled/labeled.js';
import { list } from '../plumbing/misuse.js';
import { typed } from '../plumbing/seal.js';

interface AnyFac extends Opaque<'Fac'>, HasValue {}

// Apart from `Fac`, so that the compiler instantiates them once.
interface Operations {
  /**
   * Goes on, for each observer, from the value that they see.
   * @example
   * Fac.of(1).bind((n) => facet(tag('hr'), Fac.of(n), Fac.of(0)));
   */
  readonly bind: <F extends AnyFac, Next extends AnyFac>(
    this: F,
    next: (value: ValueOf<F>) => Next,
  ) => Fac<ValueOf<Next>>;
  /**
   * Applies a pure function to what each observer sees.
   * @example
   * facet(tag('hr'), Fac.of(5200), Fac.of(0)).map((monthly) => 12 * monthly);
   */
  readonly map: <F extends AnyFac, B>(this: F, f: (value: ValueOf<F>) => B) => Fac<B>;
}

/**
 * A value that each observer sees in their own way. Its callbacks must be pure: they run when an
 * observer asks, and only on what that observer sees.
 * @example
 * const salary: Fac<number | string> = facet(tag('hr'), Fac.of(5200), Fac.of('hidden'));
 */
export interface Fac<out A> extends Opaque<'Fac'>, Operations {
  readonly [value]: A;
}

/**
 * The value that is `visible` to observers whom `l` flows to, and `otherwise` to the rest.
 * @example
 * const salary = facet(tag('hr'), Fac.of(5200), Fac.of(0));
 */
export function facet<A, B = A>(l: AnyLabel, visible: Fac<A>, otherwise: Fac<B>): Fac<A | B> {
  return typed(branch(formulaOf(l), nodeOf(visible), nodeOf(otherwise)));
}

interface FacFunctions {
  /**
   * The value that everyone sees alike.
   * @example
   * project(Public, Fac.of(1)); // 1
   */
  readonly of: <A>(value: A) => Fac<A>;
  /**
   * Several faceted values as one.
   * @example
   * const a = facet(tag('alice'), Fac.of(1), Fac.of(0));
   * const sum = Fac.all([a, Fac.of(2)]).map(([x, y]) => x + y);
   */
  readonly all: <const Fs extends readonly AnyFac[]>(values: Fs) => Fac<ValuesOf<Fs>>;
  /**
   * A labeled value for those who may read it, and `otherwise` for the rest. Only its readers
   * meet a delayed failure.
   * @example
   * const salary = Fac.fromLabeled(label(tag('hr'), 5200), 'hidden');
   */
  readonly fromLabeled: <A, B = A>(v: Labeled<string, A>, otherwise: B) => Fac<A | B>;
  /**
   * What `l` sees of a faceted value, under the label `l`. An exception is delayed inside it.
   * @example
   * const hr = tag('hr');
   * const salary = Fac.toLabeled(hr, facet(hr, Fac.of(5200), Fac.of(0))); // Labeled<'hr', number>
   */
  readonly toLabeled: <L extends string, F extends AnyFac>(
    l: Label<L>,
    f: F,
  ) => Labeled<L, ValueOf<F>>;
}

/** A list that is never changed, because the projections for several observers share it. */
type Collected = { readonly last: unknown; readonly rest: Collected } | undefined;

function all(values: unknown): unknown {
  let collected = leaf(undefined);
  for (const node of list(values, nodeOf)) {
    const append = (rest: unknown): unknown => bound(node, (last) => leaf({ last, rest }));
    collected = typed(collected.bind(append));
  }
  return collected.map((items: Collected) => {
    const array: unknown[] = [];
    for (; items; items = items.rest) array.push(items.last);
    return array.reverse();
  });
}

function fromLabeled(v: unknown, otherwise: unknown): unknown {
  const { label, value, failure } = contentsOf(v);
  const visible = leaf(value).map(() => {
    if (failure) throw failure;
    return value;
  });
  return branch(label, nodeOf(visible), nodeOf(leaf(otherwise)));
}

function toLabeled(l: unknown, f: unknown): unknown {
  const [label, node] = [formulaOf(l), nodeOf(f)];
  try {
    return toLabeledValue(label, projectNode(label, node));
  } catch (thrown) {
    return toLabeledValue(label, undefined, asFailure(thrown, label));
  }
}

/**
 * Functions that make faceted values.
 * @example
 * const two = Fac.of(1).map((n) => n + 1);
 */
export const Fac: FacFunctions = /* @__PURE__ */ typed(
  /* @__PURE__ */ Object.freeze({ of: leaf, all, fromLabeled, toLabeled }),
);
