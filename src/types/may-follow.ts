import type { AnyEffects, WritesOf } from './effects.js';
import type { writes } from './phantom.js';
import type { Shown } from './shown.js';

/** A computation that writes only where `Read` may flow. The other parameters are the message. */
// eslint-disable-next-line @typescript-eslint/no-unused-vars -- they are shown in the error
export interface Leak<Read, Verb, To> {
  readonly [writes]: (label: Read) => void;
}

/**
 * The rule for sequencing: `Next`, if `Read` flows to everywhere that it writes.
 *
 * On a type parameter the condition stays unresolved, and the compiler then asks for a value that
 * fits both branches. `Leak` states the same rule by assignability, so generic helpers compile.
 */
export type MayFollow<Read extends string, Next extends AnyEffects> = [Read] extends [
  WritesOf<Next>,
]
  ? Next
  : Leak<Read, 'may not flow to', Shown<WritesOf<Next>>>;
