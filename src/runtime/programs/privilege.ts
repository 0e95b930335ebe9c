import type { AnyLabeled, ValueOf } from '../../types/effects.js';
import type { Label } from '../../types/label.js';
import type { MustFlow } from '../../types/flow.js';
import type { Opaque, writes } from '../../types/phantom.js';
import { inside, nameIn, toHandle } from '../plumbing/handle.js';
import type { Named } from '../plumbing/handle.js';
import { formulaOf } from '../labels/label.js';
import { contentsOf, toLabeledValue } from '../labeled/labeled.js';
import type { Labeled } from '../labeled/labeled.js';
import type { LIO } from './lio.js';
import { guardFlow, pureFiber, release } from './monitor.js';
import type { Grant } from './places.js';
import { act } from './action.js';

/**
 * The right to take at least the tags `P` off a labeled value.
 * @example
 * const publish = (right: Privilege<'hr'>, v: Labeled<'hr', number>) => declassify(right, v, Public);
 */
export interface Privilege<in P extends string> extends Opaque<'Privilege'> {
  readonly [writes]: (label: P) => void;
}

/**
 * Mints the privilege over `l`. Code that holds it can release any data labeled `l`.
 * @example
 * const checkPasswords = privilege(tag('password'), { name: 'login' });
 */
export function privilege<P extends string>(l: Label<P>, options: Named = {}): Privilege<P> {
  return toHandle('Privilege', { label: formulaOf(l), name: nameIn(options) } satisfies Grant);
}

/**
 * The privilege over `l` alone, from one that covers it, to hand to code that needs no more. It
 * throws if `right` does not cover `l`.
 * @example
 * const joined = privilege(join(tag('hr'), tag('finance')));
 * const hrOnly = narrow(joined, tag('hr'));
 */
export function narrow<L extends string>(right: Privilege<NoInfer<L>>, l: Label<L>): Privilege<L> {
  const { label: wider, name } = inside<Grant>('Privilege', right);
  const label = formulaOf(l);
  guardFlow(pureFiber(), label, wider, 'narrow', name, 'use a privilege that covers it');
  // It keeps the name, so that the audit log shows where its power came from.
  return toHandle('Privilege', { label, name } satisfies Grant);
}

/**
 * Relabels `v` as `to`: a deliberate release, or an endorsement. The label of `v`, and all that was
 * read before, must flow to `to` joined with the privilege. A delayed failure loses its cause.
 * @example
 * const password = tag('password');
 * const matches = label(password, 'hunter2').map((stored) => stored === 'guess');
 * runSync(declassify(privilege(password), matches, Public).bind(unlabel)); // false
 */
export function declassify<P extends string, V extends AnyLabeled, To extends string>(
  right: Privilege<P>,
  v: MustFlow<V, NoInfer<To | P>>,
  to: Label<To>,
): LIO<never, Labeled<To, ValueOf<V>>, To | P> {
  const grant = inside<Grant>('Privilege', right);
  const contents = contentsOf(v);
  const target = formulaOf(to);
  return act((fiber) => {
    const { value, failure } = release(fiber, contents, target, grant, 'declassify');
    return toLabeledValue(target, value, failure);
  });
}
