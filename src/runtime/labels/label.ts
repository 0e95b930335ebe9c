import type { AllPresent, Labels } from '../../types/join.js';
import type { AnyLabel, Dynamic, Label } from '../../types/label.js';
import type { Name } from '../../types/literal.js';
import { asDynamic, BOTTOM, conjoin, display, escapeName, flows, formula } from './formula.js';
import type { Formula } from './formula.js';
import { expected, isObject, misuse } from '../plumbing/misuse.js';
import { seal, typed } from '../plumbing/seal.js';
import { single } from './set.js';

/** `toEqual` compares own fields, so without this one it would find all labels equal. */
const TEXT: PropertyDescriptor = {
  enumerable: true,
  get(this: unknown): string {
    return display(formulaOf(this));
  },
};

class SealedLabel {
  readonly #formula: Formula;

  constructor(f: Formula) {
    this.#formula = f;
    Object.defineProperty(this, 'text', TEXT);
  }

  toString(): string {
    return display(this.#formula);
  }

  static open(l: unknown): Formula | undefined {
    return isObject(l) && #formula in l ? l.#formula : undefined;
  }
}
seal(SealedLabel);

export const formulaIn = (l: unknown): Formula | undefined => SealedLabel.open(l);

export const formulaOf = (l: unknown): Formula =>
  formulaIn(l) ?? expected("a label, such as tag('hr')", l);

export const toLabel = <L extends string>(f: Formula): Label<L> => typed(new SealedLabel(f));

export const toDynamic = (f: Formula): Label<Dynamic> => toLabel(asDynamic(f));

/** A tag or a family, escaped. With a colon, a tag could pose as a principal. */
export function checkedName(name: unknown): string {
  if (typeof name !== 'string') expected('a string as the name', name);
  if (!name || name.includes(':')) {
    throw misuse('a name must not be empty or hold a colon; for an id, use principal(family, id)');
  }
  return escapeName(name);
}

/**
 * The type of the label with no tags.
 * @example
 * const greeting: LIO<Public, string> = LIO.of('hello');
 */
export type Public = never;

/**
 * The least label. It flows everywhere.
 * @example
 * const log = sink(Public, (line: string) => console.log(line));
 */
export const Public: Label<Public> = toLabel(BOTTOM);

/**
 * The label with one tag, named by a string literal.
 * @example
 * const hr = tag('hr');
 */
export function tag<const T extends string>(name: Name<T>): Label<T> {
  return toLabel(formula(single(checkedName(name)), undefined, false));
}

/**
 * The least label that all of `labels` flow to: only a reader of all may read it.
 * @example
 * const joined = join(tag('hr'), tag('finance')); // Label<'hr' | 'finance'>
 */
export function join<Ls extends readonly string[]>(
  ...labels: Labels<Ls> & NoInfer<AllPresent<Ls>>
): Label<Ls[number]> {
  return toLabel(labels.map(formulaOf).reduce(conjoin, BOTTOM));
}

/**
 * Whether data labeled `from` may go to a place labeled `to`.
 * @example
 * flowsTo(Public, tag('hr')); // true
 */
export function flowsTo(from: AnyLabel, to: AnyLabel): boolean {
  return flows(formulaOf(from), formulaOf(to));
}

/**
 * The same label, unknown to the compiler. The monitor checks its flows.
 * @example
 * const owner = (isAlice: boolean) => dynamic(isAlice ? tag('alice') : tag('bob'));
 */
export function dynamic(l: AnyLabel): Label<Dynamic> {
  return toDynamic(formulaOf(l));
}
