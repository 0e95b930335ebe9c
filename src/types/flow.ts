// The two flow rules. Each is a condition, which gives a readable error. On a type parameter a
// condition stays unresolved, and the compiler then asks for a value that fits both branches.
// `Leak` states the same rule by assignability, so that helpers generic in their label compile.
import type { AnyEffects, AnyLIO, WritesOf } from './effects.js';
import type { identity, reads } from './phantom.js';

declare const nothing: unique symbol;

/** Stands for `never` in the text of an error. No tag is assignable to it. */
export interface Public {
  readonly [nothing]: never;
}

/** `L` as an error shows it. It stays a union with `L`, so a type parameter still flows to it. */
export type Shown<L> = L | ([L] extends [never] ? Public : never);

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
  : Leak<Read, Verb<Next>, Shown<WritesOf<Next>>>;

/** For handing a result over: `M`, if what it has read flows to `To`. */
export type MustFlow<M extends { readonly [reads]: string }, To extends string> = [
  M[typeof reads],
] extends [To]
  ? M
  : Leak<M[typeof reads], 'may not flow to', Shown<To>>;
