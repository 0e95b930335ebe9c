declare const nothing: unique symbol;

/** Stands for `never` in the text of an error. No tag is assignable to it. */
export interface Public {
  readonly [nothing]: never;
}

/** `L` as an error shows it. It stays a union with `L`, so a type parameter still flows to it. */
export type Shown<L> = L | ([L] extends [never] ? Public : never);
