import type { Label } from '../../types/label.js';
import type { Revealed, Sendable } from '../../types/sendable.js';
import { explanationOf, loggable, withFrames } from '../labeled/outgoing.js';
import { formulaOf } from '../labels/label.js';
import { typed } from '../plumbing/seal.js';
import { ordinaryFiber } from '../programs/monitor.js';
import { DEEPEST, open } from './open.js';

// Neither names a label or a cause: which labeled value lies inside another is a secret.
const REFUSED =
  'reveal refused: a labeled value holds something that may not flow to the observer. This may be a leak. See cause, which is labeled.';
const FAILED = `reveal failed: a labeled value holds a delayed failure, as when a callback of map, a port or a view threw. To see it, reveal this error's cause. It may also be a cycle, over ${DEEPEST} levels, or a labeled value in an instance of a class.`;

/**
 * A plain copy of `value` for `observer`: every labeled value in it is opened, and every facet
 * projected. If any part may not flow there, or holds a delayed failure, it throws.
 * @example
 * const ada = principal('user', 'ada');
 * const body = reveal(ada, { name: 'Ada', email: label(ada, 'ada@example.com') });
 */
export function reveal<L extends string, V>(
  observer: Label<L>,
  value: Sendable<NoInfer<L>, V>,
): Revealed<V> {
  const fiber = ordinaryFiber('reveal');
  const to = formulaOf(observer);
  const { value: plain, failure } = open(fiber, to, value, 'reveal');
  if (!failure) return typed(plain);
  const [kind, message] =
    failure.kind === 'ifc' ? (['ifc', REFUSED] as const) : (['user', FAILED] as const);
  throw withFrames(loggable(kind, message, to, explanationOf(failure)));
}
