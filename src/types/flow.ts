// The two flow rules. Each is a condition, which gives a readable error. On a type parameter a
// condition stays unresolved, and the compiler then asks for a value that fits both branches.
// `Leak` states the same rule by assignability, so that helpers generic in their label compile.
import type { AnyEffects, AnyLIO, Effects, WritesOf } from './effects.js';
import type { identity, Opaque, reads, value } from './phantom.js';

declare const nothing: unique symbol;
declare const reported: unique symbol;

/** Stands for `never` in the text of an error. No tag is assignable to it. */
export interface Public {
  readonly [nothing]: never;
}

/** For `L | OrPublic<L>`: `L` as an error shows it. A type parameter still flows to that union. */
export type OrPublic<L> = [L] extends [never] ? Public : never;

/**
 * Each of our types has a phantom identity function, which fits here only if `Read` flows to `To`.
 * That does not depend on the value, so no value makes up for a false type argument.
 */
// eslint-disable-next-line @typescript-eslint/no-unused-vars -- it is shown in the error
export interface Leak<Read, Verb, To> {
  readonly [identity]: (label: Read) => To;
}

/** A value that is no program is inferred as the bound, which writes everywhere. */
type Verb<Next> = AnyLIO extends Next
  ? 'must be followed by an LIO; for a plain value, use map'
  : 'may not flow to';

/** For sequencing: `Next`, if `Read` flows to everywhere that it writes. */
export type MayFollow<Read extends string, Next extends AnyEffects> = [Read] extends [
  WritesOf<Next>,
]
  ? Next
  : Leak<Read, Verb<Next>, WritesOf<Next> | OrPublic<WritesOf<Next>>>;

/** For handing a result over: `M`, if what it has read flows to `To`. */
export type MustFlow<M extends { readonly [reads]: string }, To extends string> = [
  M[typeof reads],
] extends [To]
  ? M
  : Leak<M[typeof reads], 'may not flow to', To | OrPublic<To>>;

// The rest keeps one leak to one error, by what a refused call gives to the code around it.

/** The mark of a program whose own error the compiler has already reported. */
export interface Reported {
  readonly [reported]: true;
}

/** What `Next` is in a refused call, whose callback the compiler then skips. */
export interface Skipped extends Opaque<'LIO'>, Effects<never, string>, Reported {
  readonly [value]: never;
}

export type ReportedIf<Next> = Skipped extends Next
  ? unknown extends Next
    ? unknown
    : Reported
  : unknown;

/**
 * For `run`. A reported program passes, which is sound even if a type argument forged the mark: it
 * can only fail, and the monitor always checks a failure.
 */
export type MustReach<M extends AnyLIO, Observer extends string> = [M[typeof reads]] extends [
  Observer,
]
  ? M
  : [M, M[typeof value]] extends [Reported, never]
    ? M
    : Leak<M[typeof reads], 'may not flow to', Observer | OrPublic<Observer>>;
