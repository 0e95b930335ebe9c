import { thawed } from '../runtime/labeled/error.js';
import { contentsOf } from '../runtime/labeled/labeled.js';
import { withFrames } from '../runtime/labeled/outgoing.js';
import { BOTTOM } from '../runtime/labels/formula.js';
import { inside } from '../runtime/plumbing/handle.js';
import { typed } from '../runtime/plumbing/seal.js';
import { ordinaryFiber, release as declassified } from '../runtime/programs/monitor.js';
import type { Grant } from '../runtime/programs/places.js';
import type { Privilege } from '../runtime/programs/privilege.js';
import type { AnyLabeled, ValueOf } from '../types/effects.js';
import type { MustFlow } from '../types/flow.js';

/**
 * The plain value of `v`, whose label the privilege must cover. It is audited. A delayed failure is
 * thrown without its cause.
 * @example
 * const pin = tag('pin');
 * const isRight = release(privilege(pin), label(pin, '4711').map((digits) => digits === '1234'));
 */
export function release<P extends string, V extends AnyLabeled>(
  right: Privilege<P>,
  v: MustFlow<V, NoInfer<P>>,
): ValueOf<V> {
  const fiber = ordinaryFiber('release');
  const grant = inside<Grant>('Privilege', right);
  const { value, failure } = declassified(fiber, contentsOf(v), BOTTOM, grant, 'release');
  if (failure) throw withFrames(thawed(failure));
  return typed(value);
}
