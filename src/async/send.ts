import { open } from '../runtime/delivery/open.js';
import { replies } from '../runtime/delivery/reply.js';
import type { ReplyFrom } from '../runtime/delivery/reply.js';
import { thawedIfFailure } from '../runtime/labeled/outgoing.js';
import { inside, kindOfHandle } from '../runtime/plumbing/handle.js';
import { expected } from '../runtime/plumbing/misuse.js';
import { typed } from '../runtime/plumbing/seal.js';
import type { Fiber } from '../runtime/programs/fiber.js';
import { ordinaryFiber } from '../runtime/programs/monitor.js';
import type { Port } from '../runtime/programs/places.js';
import type { AcceptedBy, AnyPort, InputOf } from '../types/places.js';
import type { Openable, Sendable } from '../types/sendable.js';
import { watcher } from './watcher.js';

const SEND = /* @__PURE__ */ replies('send');

function portOf(to: unknown): Port {
  const kind = kindOfHandle(to);
  return kind === 'Sink' || kind === 'Service'
    ? inside(kind, to)
    : expected('a sink or a service, from sink() or service()', to);
}

async function exchange(fiber: Fiber, to: object, given: unknown): Promise<unknown> {
  const port = portOf(to);
  const { value, failure } = open(fiber, port.label, given, 'send', port.name);
  let answer = SEND.replied;
  let result: unknown;
  try {
    // Unsent, thrown or returned, it takes one turn: the order of later writes must not tell which.
    result = await (failure ? undefined : attempt(port, value));
  } catch (thrown) {
    answer = SEND.threw;
    result = thrown;
  }
  try {
    return failure ? SEND.unsent(fiber, port, failure) : answer(fiber, port, result);
  } catch (error) {
    throw thawedIfFailure(error);
  }
}

function attempt({ handle, perform }: Port, request: unknown): unknown {
  watcher.spy?.()?.(handle, request);
  try {
    return perform(request);
  } catch (thrown) {
    // eslint-disable-next-line @typescript-eslint/prefer-promise-reject-errors -- it is the port's own
    return Promise.reject(thrown);
  }
}

/**
 * Sends `value` to a sink or service. The labeled values in its arrays and records are opened for
 * it, and each must flow to its label, or this rejects before anything is sent. It gives the labeled
 * reply, which holds any failure. If the reply is `Public`, it gives that plain, and rejects on failure.
 * @example
 * const key = tag('key');
 * const provider = service(key, async (charge: { key: string }) => true, { reply: Public });
 * const paid = await send(provider, { key: label(key, 'sk-test') }); // true
 */
export function send<To extends AnyPort, V extends Openable<InputOf<To>>>(
  to: To,
  value: Sendable<AcceptedBy<To>, V>,
): Promise<ReplyFrom<To>> {
  // This throws at once: a rejection that a secret callback drops would end the process.
  return typed(exchange(ordinaryFiber('send'), to, value));
}
