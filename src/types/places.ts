// What the compiler knows of a sink, service or reference. For a union, it is what holds of all.
import type { Accepted } from './effects.js';
import type { input, kind, replies, writes } from './phantom.js';

interface Place<Kind> {
  readonly [kind]: Kind;
  readonly [writes]: (label: never) => void;
  readonly [input]: (value: never) => void;
}

export type AnyPort = Place<'Sink' | 'Service'>;

export type AnyPlace = Place<'Sink' | 'Service' | 'Ref'>;

export type AcceptedBy<To extends AnyPlace> = Accepted<To[typeof writes]>;

export type InputOf<To extends AnyPlace> = [To[typeof input]] extends [(value: infer A) => void]
  ? A
  : never;

/** The label of its `reply` option, or else its own. */
export type RepliesAt<To extends AnyPlace> = To extends {
  readonly [replies]: (label: infer P) => unknown;
}
  ? string extends P
    ? AcceptedBy<To>
    : P & string
  : AcceptedBy<To>;
