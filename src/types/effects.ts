import type { Opaque, reads, value, writes } from './phantom.js';

/**
 * What the compiler knows of a computation: it reads at most `R`, and writes where `W` may flow.
 * As an interface, it would be instantiated anew for each program that extends it.
 */
export type Effects<out R extends string, in W extends string> = {
  readonly [reads]: R;
  readonly [writes]: (label: W) => void;
};

export type AnyEffects = Effects<string, never>;

/** Any `LIO`, or a union of them. Operations infer this whole type, so that branches may differ. */
export interface AnyLIO extends Opaque<'LIO'>, AnyEffects {
  readonly [value]: unknown;
}

/** Any `Labeled`, or a union of them. */
export interface AnyLabeled extends Opaque<'Labeled'> {
  readonly [reads]: string;
  readonly [value]: unknown;
}

export interface HasValue {
  readonly [value]: unknown;
}

/** For a union, the join of what its members read. */
export type ReadsOf<M extends { readonly [reads]: string }> = M[typeof reads];

export type ValueOf<M extends HasValue> = M[typeof value];

/**
 * For a union of functions, the intersection of their parameters. The second function type fits
 * them all, so that this resolves on type parameters too.
 */
export type Accepted<Writer> = [Writer] extends [
  ((label: infer W) => void) | ((label: never) => unknown),
]
  ? W & string
  : never;

/** For a union, the meet of where its members write. It is cached by label, not by program. */
export type WritesOf<M extends AnyEffects> = Accepted<M[typeof writes]>;

/** `[number, string]` for `[LIO<'a', number>, LIO<'b', string>]`. */
export type ValuesOf<Ms> = {
  -readonly [K in keyof Ms]: Ms[K][typeof value & keyof Ms[K]];
};
