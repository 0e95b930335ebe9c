// Data with labeled values anywhere in it. Arrays are written as `T[]` and never mapped, because the
// compiler unfolds a mapped array at once, and would not finish on a recursive type such as JSON.
import type { OrPublic } from './flow.js';
import type { kind, Opaque, reads, value } from './phantom.js';

type Primitive = string | number | bigint | boolean | symbol | null | undefined;

/** What is passed on as it is, with no labeled value in it to open. */
type Atom =
  | Primitive
  // eslint-disable-next-line @typescript-eslint/no-invalid-void-type -- a sink's reply
  | void
  | ((...inputs: never) => unknown)
  | (abstract new (...inputs: never) => unknown)
  | Date
  | RegExp
  | ArrayBuffer
  | ArrayBufferView
  | Promise<unknown>
  | Opaque<'Label' | 'LIO' | 'Source' | 'Sink' | 'Service' | 'Ref' | 'Privilege'>;

/** A labeled or faceted value with an `A` in it. */
export interface Holding<out A> {
  readonly [kind]: 'Labeled' | 'Fac';
  readonly [value]: A;
}

/** One whose label, if it has one, flows to `To`. */
export interface Within<out To, out A> extends Holding<A> {
  readonly [reads]?: To;
}

/**
 * No value has this type. It is a function, because the compiler folds a mismatch of properties into
 * one path, and would leave this sentence out of the error.
 */
// eslint-disable-next-line @typescript-eslint/no-unused-vars -- they are shown in the error
export interface Leak<Read, Verb, To> {
  (leak: never): never;
  readonly [kind]?: 'Labeled';
}

type Container = readonly unknown[] | ReadonlyMap<unknown, unknown> | ReadonlySet<unknown>;

type Records<V> = Exclude<V, Atom | Container | Holding<unknown>>;

type Held<V> = V extends Holding<infer A> ? A : never;
type Items<V> = V extends readonly (infer A)[] | ReadonlySet<infer A> ? A : never;
type Entries<V> = V extends ReadonlyMap<infer K, infer A> ? K | A : never;
type Keys<V> = V extends unknown ? keyof Named<V> : never;
type Field<V, K> = V extends unknown ? V[K & keyof V] : never;

/** `V` without its index signatures. */
type Named<V> = {
  [K in keyof V as string extends K ? never : number extends K ? never : K]: unknown;
};

/**
 * All the records of a union are held against the same fields. Taken one by one, `{ id; hash }`
 * would pass for `{ id }`.
 */
type Fields<To extends string, V> = {
  readonly [K in Keys<V> | typeof kind]?: K extends typeof kind ? never : Cleared<To, Field<V, K>>;
};

type ClearedRecord<To extends string, One, All> = string extends keyof One
  ? { readonly [key: string]: Cleared<To, One[keyof One]> }
  : number extends keyof One
    ? { readonly [key: number]: Cleared<To, One[keyof One]> } & Fields<To, All>
    : Fields<To, All>;

/** `V` with a `Leak` in the place of each labeled value that may not flow to `To`. */
export type Cleared<To extends string, V, All = V> = unknown extends V
  ? unknown
  : V extends Atom
    ? V
    : V extends Opaque<'Labeled'> & { readonly [reads]: infer L }
      ? [L] extends [To]
        ? Within<To, Cleared<To, Held<All>>>
        : Leak<L, 'may not flow to', To | OrPublic<To>>
      : V extends Holding<unknown>
        ? Within<To, Cleared<To, Held<All>>>
        : V extends readonly unknown[]
          ? readonly Cleared<To, Items<All>>[]
          : V extends ReadonlyMap<unknown, unknown>
            ? ReadonlyMap<Cleared<To, Entries<All>>, Cleared<To, Entries<All>>>
            : V extends ReadonlySet<unknown>
              ? ReadonlySet<Cleared<To, Items<All>>>
              : ClearedRecord<To, V, Records<All>>;

/**
 * `V`, if every labeled value in it flows to `L`. Otherwise the compile error is on the property
 * that does not. Use it for a function of your own that takes a body.
 * @example
 * const reply = <V>(body: Sendable<`user:${string}`, V>) => ({ status: 200, body });
 */
export type Sendable<L extends string, V> = [V] extends [Cleared<L, V>] ? V : Cleared<L, V>;

/** Whether `A` is a plain array, and no tuple. */
type IsList<A extends readonly unknown[]> = A[number][] extends A ? true : false;

// An interface, so that an error shows its name, and does not unfold it without end.
// eslint-disable-next-line @typescript-eslint/no-empty-object-type
export interface AsLabeled<A> extends Holding<Openable<A>> {}

/** What gives an `A` once it is opened. */
export type Openable<A> = unknown extends A ? unknown : AsLabeled<A> | OpenableParts<A>;

type OpenableParts<A> = A extends Atom
  ? A
  : A extends Holding<unknown>
    ? never
    : A extends ReadonlyMap<infer K, infer Item>
      ? ReadonlyMap<Openable<K>, Openable<Item>>
      : A extends ReadonlySet<infer Item>
        ? ReadonlySet<Openable<Item>>
        : A extends readonly unknown[]
          ? IsList<A> extends true
            ? readonly Openable<A[number]>[]
            : { readonly [K in keyof A]: Openable<A[K]> }
          : { readonly [K in keyof A]: Openable<A[K]> };

/** `Seen` ends the search on a type that is its own labeled value. */
type Unwrapped<V, Seen> =
  V extends Holding<infer A> ? (V extends Seen ? never : Unwrapped<A, Seen | V>) : V;

/**
 * `V` with every labeled and faceted value in it opened: what `reveal` gives.
 * @example
 * type Body = Revealed<{ email: Labeled<'hr', string> }>; // { email: string }
 */
export type Revealed<V> = unknown extends V
  ? V
  : V extends Atom
    ? V
    : V extends Holding<unknown>
      ? Revealed<Unwrapped<V, never>>
      : V extends ReadonlyMap<infer K, infer Item>
        ? Map<Revealed<K>, Revealed<Item>>
        : V extends ReadonlySet<infer Item>
          ? Set<Revealed<Item>>
          : V extends readonly unknown[]
            ? IsList<V> extends true
              ? Revealed<V[number]>[]
              : { [K in keyof V]: Revealed<V[K]> }
            : { [K in keyof V]: K extends symbol ? V[K] : Revealed<V[K]> };
