// The three operations on ports.
import { userFailure } from '../labeled/error.js';
import { withFailuresThawed } from '../labeled/outgoing.js';
import { inside } from '../plumbing/handle.js';
import { act } from './action.js';
import type { Answers, Fiber } from './fiber.js';
import { invoke } from './invoke.js';
import { answerFailure, causeFrom, reportFailure } from './port-failure.js';
import type { LIO } from './lio.js';
import { guardWrite, releaseFrom, sinkFailed, taint } from './monitor.js';
import type { Port } from './places.js';
import type { Service, Sink, Source } from './port.js';

const READ: Answers = {
  replied: (_fiber, _port, value) => value,
  threw(fiber, port, thrown) {
    reportFailure(fiber, port, 'read');
    throw userFailure(thrown, fiber.label);
  },
};

const WRITE: Answers = {
  replied: () => undefined,
  threw(fiber, port, thrown) {
    reportFailure(fiber, port, 'write');
    (fiber.authority?.sinkFailed ?? sinkFailed)(fiber, port.label, causeFrom(port, thrown));
  },
};

const CALL: Answers = {
  replied(fiber, port, reply) {
    releaseFrom(fiber, port, port.reply, 'call');
    return reply;
  },
  threw(fiber, port, thrown) {
    const { cause, code } = answerFailure(fiber, port, thrown, 'call');
    throw userFailure(cause, fiber.label, code);
  },
};

function readFrom(fiber: Fiber, port: Port): unknown {
  taint(fiber, port.label, 'read', port.name);
  return invoke(fiber, port, undefined, READ);
}

function writeTo(fiber: Fiber, port: Port, value: unknown): unknown {
  guardWrite(fiber, port.label, 'write', port.name);
  fiber.run.spy?.(port.handle, value);
  return invoke(fiber, port, withFailuresThawed(value), WRITE);
}

function callTo(fiber: Fiber, port: Port, request: unknown): unknown {
  guardWrite(fiber, port.label, 'call', port.name);
  // A faceted run may have to send a request whose answer it cannot read, so it decides for itself.
  if (!fiber.run.faceted) taint(fiber, port.reply, 'call', port.name);
  fiber.run.spy?.(port.handle, request);
  return invoke(fiber, port, withFailuresThawed(request), CALL);
}

/**
 * Raises the current label to cover a source, and gives its value.
 * @example
 * const key = read(source(tag('secret'), () => 'sk-test')); // LIO<'secret', string, string>
 */
export function read<L extends string, A>(from: Source<L, A>): LIO<L, A, string> {
  return act(readFrom, inside<Port>('Source', from));
}

/**
 * Sends a value to a sink. All that was read before must flow to the sink's label. If the sink
 * throws, the run ends; to react to failure, use a service.
 * @example
 * runSync(write(sink(Public, (line: string) => console.log(line)), 'hello'));
 */
export function write<L extends string, A, P extends string = string>(
  to: Sink<L, A, P>,
  value: NoInfer<A>,
): LIO<never, void, L> {
  return act(writeTo, inside<Port>('Sink', to), value);
}

/**
 * Sends a request and gives the reply: a write, then a read. A failure can be caught. For a service
 * that takes nothing, leave the request out.
 * @example
 * const double = service(Public, async (n: number) => 2 * n);
 * await run(call(double, 21)); // 42
 */
export function call<L extends string, Reply, R extends string, P extends string = L>(
  to: Service<L, undefined, Reply, R, P>,
): LIO<P | R, Reply, L>;
export function call<L extends string, Request, Reply, R extends string, P extends string = L>(
  to: Service<L, Request, Reply, R, P>,
  request: NoInfer<Request>,
): LIO<P | R, Reply, L>;
export function call(to: object, request?: unknown): unknown {
  return act(callTo, inside<Port>('Service', to), request);
}
