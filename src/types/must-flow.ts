import type { ReadsOf } from './effects.js';
import type { reads } from './phantom.js';
import type { Shown } from './shown.js';

/** Something whose label flows to `To`. The other parameters are the message. */
// eslint-disable-next-line @typescript-eslint/no-unused-vars -- they are shown in the error
export interface Leak<Read, Verb, To> {
  readonly [reads]: To;
}

/**
 * The rule for handing a result over: `M`, if what it has read flows to `To`. As in `MayFollow`,
 * the second branch repeats the rule by assignability, for generic helpers.
 */
export type MustFlow<M extends { readonly [reads]: string }, To extends string> = [
  ReadsOf<M>,
] extends [To]
  ? M
  : Leak<ReadsOf<M>, 'may not flow to', Shown<To>>;
