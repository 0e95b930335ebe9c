// Keys of members that exist only for the compiler. The package does not export them,
// so no object that a user writes can have one.
export declare const kind: unique symbol;
export declare const identity: unique symbol;
export declare const tags: unique symbol;
export declare const reads: unique symbol;
export declare const writes: unique symbol;
export declare const value: unique symbol;
export declare const input: unique symbol;
export declare const replies: unique symbol;

/** A spread drops a private member, so `{ ...secret, ...harmless }` passes for nothing. */
// eslint-disable-next-line @typescript-eslint/no-unnecessary-type-parameters -- it tells the types apart
export declare class Opaque<Kind extends string> {
  private readonly opaque: never;
  readonly [kind]: Kind;
  readonly [identity]: <T>(label: T) => T;
}
