import type { Label, RunTimeTag } from './label.js';
import type { IsUnion, Refused } from './literal.js';

/** One label for each element of `Ls`. */
export type Labels<Ls extends readonly string[]> = { [K in keyof Ls]: Label<Ls[K]> };

/** The tags of the arguments that may be absent: `'b'` for `['a', ...'b'[]]`. */
type Uncertain<Ls extends readonly unknown[]> = Ls extends readonly [unknown, ...infer Rest]
  ? Uncertain<Rest>
  : Ls extends readonly [...infer Rest, unknown]
    ? Uncertain<Rest>
    : Ls[number];

/**
 * A spread array may be empty, and then the join lacks tags that its type claims. That is safe
 * only for labels that the monitor checks.
 */
export type AllPresent<Ls extends readonly string[]> = true extends
  IsUnion<Ls> | IsUnion<Ls['length']>
  ? Refused<'it is not certain which labels are joined', Ls>
  : number extends Ls['length']
    ? [Uncertain<Ls>] extends [RunTimeTag]
      ? unknown
      : Refused<'spread a tuple (as const), or an array of run-time labels', Uncertain<Ls>>
    : unknown;
