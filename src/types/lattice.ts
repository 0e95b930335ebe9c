import type { Label } from './label.js';
import type { IsName, IsUnion, Refused } from './literal.js';

/** Each level, with the levels directly below it. */
export type Declaration = Readonly<Record<string, readonly string[]>>;

type Level<D> = keyof D & string;

type DirectlyBelow<D extends Declaration, K> = D[K & keyof D][number];

/** The levels `K` and all below them. `Seen` ends the search on a cycle. */
type AtOrBelow<D extends Declaration, K, Seen = never> = [K] extends [never]
  ? Seen & string
  : AtOrBelow<D, Exclude<DirectlyBelow<D, K>, Seen | K>, Seen | K>;

/** Each level's tags: `{ internal: 'internal', hr: 'hr' | 'internal' }`. */
export type Closure<D extends Declaration> = { [K in Level<D>]: AtOrBelow<D, K> };

/** The levels that all of `Tags` flow to. */
type UpperBounds<C, Tags, K extends keyof C = keyof C> = K extends unknown
  ? [Tags] extends [C[K]]
    ? K
    : never
  : never;

/** The one of `Bounds` that is below all the others, or `never`. */
type Least<C, Bounds, K = Bounds> = K extends unknown
  ? [Bounds] extends [UpperBounds<C, K>]
    ? K
    : never
  : never;

type LeastUpperBound<C, Tags> = Least<C, UpperBounds<C, Tags>> & keyof C;

/**
 * The label of that level. It is a member of an interface, and looked up by a key that waits for
 * `Tags`, or the compiler would search all triples of levels while `Tags` is still unknown.
 */
interface Joined<C extends Record<keyof C, string>, Tags> {
  readonly none: Label<never>;
  readonly some: Label<C[LeastUpperBound<C, Tags>]>;
}

/** Whether the compiler knows exactly which names a list holds. */
type IsExact<List extends readonly string[]> = true extends
  | IsUnion<List>
  | IsUnion<List['length']>
  | (number extends List['length'] ? true : false)
  | { [I in keyof List]: IsName<List[I]> extends true ? false : true }[number]
  ? false
  : true;

type Inexact<D extends Declaration, K extends keyof D = keyof D> = K extends unknown
  ? [IsName<K>, IsExact<D[K]>] extends [true, true]
    ? never
    : K
  : never;

type Unknown<D extends Declaration> = Exclude<D[keyof D][number], keyof D>;

type OnCycle<D extends Declaration, K = keyof D> = K extends unknown
  ? K extends AtOrBelow<D, DirectlyBelow<D, K>>
    ? K
    : never
  : never;

type WithoutJoin<C, A extends keyof C = keyof C, B extends keyof C = keyof C> = A extends unknown
  ? B extends C[A]
    ? never
    : A extends C[B]
      ? never
      : [LeastUpperBound<C, A | B>] extends [never]
        ? A | B
        : never
  : never;

/** `D` if it declares a lattice, and otherwise the reason, with the levels at fault. */
export type Checked<D extends Declaration> = [Inexact<D>] extends [never]
  ? [Unknown<D>] extends [never]
    ? [OnCycle<D>] extends [never]
      ? [WithoutJoin<Closure<D>>] extends [never]
        ? D
        : Refused<'these levels have no unique least upper bound', WithoutJoin<Closure<D>>>
      : Refused<'these levels form a cycle', OnCycle<D>>
    : Refused<'these levels are not declared', Unknown<D>>
  : Refused<'write levels as literals, inline or as const, with no colon', Inexact<D>>;

/**
 * What `lattice` gives. `Tags` maps each level to its tags.
 * @example
 * const org: Lattice<{ low: 'low'; high: 'high' | 'low' }> = lattice({ low: [], high: ['low'] });
 */
export interface Lattice<Tags extends Record<keyof Tags, string>> {
  /** The label of each level. Its tags are the level and all below it. */
  readonly levels: { readonly [K in keyof Tags]: Label<Tags[K]> };
  /** The least named level that both flow to. */
  readonly join: <A extends keyof Tags & string, B extends keyof Tags & string>(
    a: Label<A>,
    b: Label<B>,
  ) => Joined<Tags, A | B>[[A | B] extends [never] ? 'none' : 'some'];
}
