import type { AnyLabeled, ValueOf } from '../../types/effects.js';
import type { Label } from '../../types/label.js';
import type { MustFlow } from '../../types/flow.js';
import type { Opaque, writes } from '../../types/phantom.js';
import type { Formula } from '../labels/formula.js';
import { inside, nameIn, toHandle } from '../plumbing/handle.js';
import type { Named } from '../plumbing/handle.js';
import { formulaOf } from '../labels/label.js';
import { contentsOf } from '../labeled/labeled.js';
import type { Labeled } from '../labeled/labeled.js';
import type { LIO } from './lio.js';
import { release } from './monitor.js';
import { act } from './action.js';

/**
 * The right to take at least the tags `P` off a labeled value.
 * @example
 * const publish = (right: Privilege<'hr'>, v: Labeled<'hr', number>) => declassify(right, v, Public);
 */
export interface Privilege<in P extends string> extends Opaque<'Privilege'> {
  readonly [writes]: (label: P) => void;
}

interface Grant {
  readonly label: Formula;
  readonly name: string | undefined;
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
  const { label, name } = inside<Grant>('Privilege', right);
  const contents = contentsOf(v);
  const target = formulaOf(to);
  return act((fiber) => release(fiber, contents, target, label, name));
}
