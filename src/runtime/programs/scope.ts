// Parts of a program that run under a clearance or a privilege of their own.
import type { AnyLIO, ReadsOf, ValueOf, WritesOf } from '../../types/effects.js';
import type { MustFlow } from '../../types/flow.js';
import type { Label } from '../../types/label.js';
import { formulaOf } from '../labels/label.js';
import { inside } from '../plumbing/handle.js';
import { typed } from '../plumbing/seal.js';
import { act } from './action.js';
import type { Authority, Fiber } from './fiber.js';
import type { LIO } from './lio.js';
import { underClearance, underPrivilege } from './monitor.js';
import type { Grant } from './places.js';
import type { Privilege } from './privilege.js';
import { enclose, fail, of, programOf } from './program.js';
import type { Program } from './program.js';

function scoped(m: unknown, within: (fiber: Fiber) => Authority): Program {
  const inner = programOf(m);
  const enter = (fiber: Fiber): Program => {
    const outer = fiber.authority;
    fiber.authority = within(fiber);
    return enclose(inner, (value, failure) => {
      fiber.authority = outer;
      return failure ? fail(failure) : of(value);
    });
  };
  return act(enter).bind(programOf);
}

/**
 * Runs `m`, and refuses each of its reads that does not flow to `l`, also inside `toLabeled`. It
 * only ever narrows: the run's clearance, and any outer one, still hold.
 * @example
 * const ada = principal('user', 'ada');
 * const note = withClearance(ada, unlabel(label(ada, 'private')));
 */
export function withClearance<L extends string, M extends AnyLIO>(
  l: Label<L>,
  m: MustFlow<M, NoInfer<L>>,
): LIO<ReadsOf<M>, ValueOf<M>, WritesOf<M>> {
  const clearance = formulaOf(l);
  return typed(scoped(m, (fiber) => underClearance(fiber, clearance)));
}

/**
 * Runs `m`, whose writes may come after reads that the privilege covers. Each write that needs the
 * privilege is a release, and is audited. Wrap just the write.
 * @example
 * const hr = tag('hr');
 * const log = sink(Public, (line: string) => console.log(line));
 * unlabel(label(hr, 5200)).bind((n) => withPrivilege(privilege(hr), write(log, `paid: ${n > 0}`)));
 */
export function withPrivilege<P extends string, M extends AnyLIO>(
  right: Privilege<P>,
  m: M,
): LIO<ReadsOf<M>, ValueOf<M>, WritesOf<M> | P> {
  const grant = inside<Grant>('Privilege', right);
  return typed(scoped(m, (fiber) => underPrivilege(fiber, grant)));
}
