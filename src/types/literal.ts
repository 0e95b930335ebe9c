/** `true` for `'a' | 'b'`, and `false` for `'a'`. */
export type IsUnion<T, Whole = T> = true extends (
  T extends unknown ? ([Whole] extends [T] ? false : true) : never
)
  ? true
  : false;

/** `true` for `string`, `any`, `never` and patterns such as `id-${number}`: they require no key. */
type IsOpen<T extends string> =
  Partial<Record<T, unknown>> extends Record<T, unknown> ? true : false;

/**
 * Whether `T` is one literal that can name a tag. Were it a union or a pattern, the type of the
 * label would claim tags that the label lacks, and a sink would accept too much.
 */
export type IsName<T> = [T] extends [string]
  ? true extends IsOpen<T> | IsUnion<T>
    ? false
    : T extends '' | `${string}:${string}`
      ? false
      : true
  : false;

declare const refused: unique symbol;

/** No value has this type. It is there to be read in the compiler's error. */
export interface Refused<Reason, Names = unknown> {
  readonly [refused]: [Reason, Names];
}

type IsAny<T> = unknown extends T ? true : false;

/** `T` if it can name a tag or a family. Only `never` refuses an argument of type `any`. */
export type Name<T extends string> =
  IsName<T> extends true
    ? T
    : IsAny<T> extends true
      ? never
      : Refused<'a name is one string literal, not empty, with no colon', T>;
