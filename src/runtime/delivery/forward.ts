import type { AcceptedBy, AnyPlace, InputOf } from '../../types/places.js';
import type { Openable, Sendable } from '../../types/sendable.js';
import { inside, kindOfHandle } from '../plumbing/handle.js';
import { expected } from '../plumbing/misuse.js';
import { act } from '../programs/action.js';
import { audit } from '../programs/audit.js';
import type { Fiber } from '../programs/fiber.js';
import { invoke } from '../programs/invoke.js';
import type { LIO } from '../programs/lio.js';
import { guardWrite, raised } from '../programs/monitor.js';
import type { Cell, Port } from '../programs/places.js';
import { store } from '../programs/ref.js';
import { open } from './open.js';
import { replies, replyAt } from './reply.js';
import type { ReplyFrom } from './reply.js';

const FORWARD = /* @__PURE__ */ replies('forward');

function toPort(fiber: Fiber, port: Port, given: unknown): unknown {
  guardWrite(fiber, port.label, 'forward', port.name);
  const { value, failure } = open(fiber, port.label, given, 'forward', port.name);
  if (failure) return FORWARD.unsent(fiber, port, failure);
  fiber.run.spy?.(port.handle, value);
  return invoke(fiber, port, value, FORWARD);
}

function toCell(fiber: Fiber, handle: object, cell: Cell, given: unknown): unknown {
  guardWrite(fiber, cell.label, 'forward');
  const { value, failure } = open(fiber, cell.label, given, 'forward');
  if (failure) audit(raised(fiber, cell.label), 'failure', cell.label, cell.label, 'forward');
  else store(fiber, handle, cell, value);
  return replyAt(cell.label, undefined, failure);
}

/**
 * `send`, for a program: it opens the labeled values in `value` for a sink, service or reference,
 * and gives the labeled reply. It is a write, and does not raise the current label.
 * @example
 * const hr = tag('hr');
 * const hrFile = sink(hr, (entry: { salary: number }) => console.log(entry));
 * const outcome = runSync(forward(hrFile, { salary: label(hr, 5200) })); // Labeled<'hr', void>
 */
export function forward<To extends AnyPlace, V extends Openable<InputOf<To>>>(
  to: To,
  value: Sendable<AcceptedBy<To>, V>,
): LIO<never, ReplyFrom<To>, AcceptedBy<To>> {
  const kind = kindOfHandle(to);
  if (kind === 'Ref') return act((fiber) => toCell(fiber, to, inside(kind, to), value));
  if (kind !== 'Sink' && kind !== 'Service') expected('a sink, a service or a Ref', to);
  return act(toPort, inside<Port>(kind, to), value);
}
