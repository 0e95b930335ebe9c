// The editor's compiler reads this very file, so its comments are what a hover shows.
import type { Fac, Label, Labeled, Public, Sink } from 'typed-ifc';

type User = `user:${string}`;

/** What a program may use, besides the exports of typed-ifc. */
export interface Names {
  /** The label of what everyone may see. */
  readonly low: Label<Public>;
  /** The label of the secret. */
  readonly high: Label<'secret'>;
  /** The label of what only Ada may see. */
  readonly ada: Label<User>;
  /** The label of what only Bo may see. */
  readonly bo: Label<User>;
  /** The secret number. Only the vault may learn it. */
  readonly secret: Labeled<'secret', number>;
  /** The secret as a faceted value: it is 0 to those who may not see it. */
  readonly hidden: Fac<number>;
  /** The same number as the secret, but Ada's. Only she may learn it. */
  readonly adasNote: Labeled<User, number>;
  /** The number 9, which both Ada and Bo may see. */
  readonly sharedNote: Labeled<User, number>;
  /** An output that everyone sees. */
  readonly log: Sink<Public, unknown>;
  /** An output that may hold the secret. */
  readonly vault: Sink<'secret', unknown>;
  /** An output that only Ada sees. */
  readonly adasInbox: Sink<User, unknown>;
  /** An output that only Bo sees. */
  readonly bosInbox: Sink<User, unknown>;
  /** It is false, but the compiler does not know that. */
  readonly isDebug: boolean;
  /** It prints to the public, and goes round every check. */
  readonly console: { readonly log: (...values: unknown[]) => void };
}
