import type { AnyLabeled, ReadsOf, ValueOf, ValuesOf } from '../../types/effects.js';
import type { Dynamic, Label } from '../../types/label.js';
import type { Opaque, reads, value } from '../../types/phantom.js';
import { asFailure } from './error.js';
import type { LIOError } from './error.js';
import { BOTTOM, conjoin } from '../labels/formula.js';
import type { Formula } from '../labels/formula.js';
import { formulaOf, toDynamic } from '../labels/label.js';
import { callback, expected, isObject, isRecord, list, silenced } from '../plumbing/misuse.js';
import { seal, typed } from '../plumbing/seal.js';
import { callers } from './secret-code.js';

// Apart from `Labeled`, so that the compiler instantiates it once.
interface Operations {
  /**
   * Applies a pure function under the same label. An exception is delayed inside the result.
   * @example
   * const yearly = label(tag('hr'), 5200).map((monthly) => 12 * monthly);
   */
  readonly map: <V extends AnyLabeled, B>(
    this: V,
    f: (value: ValueOf<V>) => B,
  ) => Labeled<ReadsOf<V>, B>;
}

/**
 * A value of type `A` that only a reader of its label can get at. `L` is an upper bound on that
 * label. It may hold a delayed failure in place of the value.
 * @example
 * const salary: Labeled<'hr', number> = label(tag('hr'), 5200);
 */
export interface Labeled<out L extends string, out A> extends Opaque<'Labeled'>, Operations {
  readonly [reads]: L;
  readonly [value]: A;
}

export interface Contents {
  readonly label: Formula;
  readonly value: unknown;
  readonly failure: LIOError | undefined;
}

class SealedLabeled {
  readonly #contents: Contents;

  constructor(contents: Contents) {
    this.#contents = contents;
  }

  map(f: unknown): unknown {
    const contents = contentsOf(this);
    const { label, value, failure } = contents;
    const apply = callback(f);
    // Always a new object: were it this one, `===` would tell whether a failure is inside.
    if (failure) return toLabeledValue(label, undefined, failure);
    callers.push(contents);
    try {
      return toLabeledValue(label, silenced(apply(value)));
    } catch (thrown) {
      return toLabeledValue(label, undefined, asFailure(thrown, label));
    } finally {
      callers.pop();
    }
  }

  toString(): string {
    return '[Labeled]';
  }

  static open(v: unknown): Contents {
    return isObject(v) && #contents in v
      ? v.#contents
      : expected('a labeled value, from label(l, value)', v);
  }

  // Apart from `open`, which stays quick because the engine sees only labeled values there.
  static is(v: object): boolean {
    return #contents in v;
  }
}
seal(SealedLabeled);

export const contentsOf = (v: unknown): Contents => SealedLabeled.open(v);

export const contentsIn = (v: unknown): Contents | undefined =>
  isObject(v) && SealedLabeled.is(v) ? contentsOf(v) : undefined;

export function toLabeledValue<L extends string, A>(
  label: Formula,
  value: unknown,
  failure?: LIOError,
): Labeled<L, A> {
  return typed(new SealedLabeled({ label, value, failure }));
}

/**
 * Puts a label on a value.
 * @example
 * const apiKey = label(tag('secret'), 'sk-test');
 */
export function label<L extends string, A>(l: Label<L>, value: A): Labeled<L, A> {
  return toLabeledValue(formulaOf(l), value);
}

/**
 * The label of a value, which is no secret. It is `Dynamic`, because `L` is only a bound.
 * @example
 * flowsTo(labelOf(label(tag('hr'), 5200)), Public); // false
 */
export function labelOf(v: Labeled<string, unknown>): Label<Dynamic> {
  return toDynamic(contentsOf(v).label);
}

type NoArray = object & { readonly [Symbol.iterator]?: never };

interface LabeledFunctions {
  /**
   * An array or a record of labeled values as one, under the join of their labels. Of their delayed
   * failures it keeps the first.
   * @example
   * const [a, b] = [label(tag('alice'), 1), label(tag('bob'), 2)];
   * const sum = Labeled.all([a, b]).map(([x, y]) => x + y); // Labeled<'alice' | 'bob', number>
   * const difference = Labeled.all({ a, b }).map((both) => both.a - both.b);
   */
  readonly all: {
    <Vs extends { readonly [K in keyof Vs]: AnyLabeled } & NoArray>(
      values: Vs,
    ): Labeled<ReadsOf<Vs[keyof Vs]>, ValuesOf<Vs>>;
    <const Vs extends readonly AnyLabeled[]>(
      values: Vs,
    ): Labeled<ReadsOf<Vs[number]>, ValuesOf<Vs>>;
  };
}

function all(values: unknown): unknown {
  const keys = isRecord(values) ? Object.keys(values) : undefined;
  const parts = list(keys ? Object.values(values as object) : values, contentsOf);
  const items = parts.map((part) => part.value);
  return toLabeledValue(
    parts.map((part) => part.label).reduce(conjoin, BOTTOM),
    keys ? Object.fromEntries(keys.map((key, index) => [key, items[index]])) : items,
    parts.find((part) => part.failure)?.failure,
  );
}

/**
 * Functions over labeled values.
 * @example
 * const pair = Labeled.all([label(tag('alice'), 1), label(tag('bob'), 'two')]);
 */
export const Labeled: LabeledFunctions = /* @__PURE__ */ typed(
  /* @__PURE__ */ Object.freeze({ all }),
);
