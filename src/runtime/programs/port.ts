// Calls the trusted function behind a source, sink or service, and waits for it if it is async.
import { userFailure } from '../labeled/error.js';
import type { LIOError } from '../labeled/error.js';
import { halt, haltIfAborted, PENDING } from './fiber.js';
import type { Fiber } from './fiber.js';
import type { Formula } from '../labels/formula.js';
import { drive } from './interpreter.js';
import { misuse, silenced } from '../plumbing/misuse.js';
import type { Callback } from '../plumbing/misuse.js';
import { sinkFailed } from './monitor.js';
import { act } from './action.js';
import { of } from './program.js';
import type { Program } from './program.js';

export interface Port {
  readonly perform: Callback;
  readonly label: Formula;
  /** The label of the reply. A sink has none, and what its function returns is dropped. */
  readonly reply: Formula | undefined;
  readonly name: string | undefined;
}

function failed(fiber: Fiber, port: Port, cause: unknown): LIOError {
  return port.reply ? userFailure(cause, fiber.label) : sinkFailed(fiber, port.label, cause);
}

function wait(fiber: Fiber, port: Port, pending: unknown): typeof PENDING {
  if (!fiber.run.reject) {
    silenced(pending);
    throw halt(fiber.run, misuse('runSync met an async source, sink or service; use run'));
  }
  const resume = (next: Program): void => {
    fiber.next = next;
    drive(fiber);
  };
  Promise.resolve(pending).then(
    (reply) => {
      resume(of(port.reply ? reply : undefined));
    },
    (cause: unknown) => {
      resume(
        act(() => {
          throw failed(fiber, port, cause);
        }),
      );
    },
  );
  return PENDING;
}

export function invoke(fiber: Fiber, port: Port, request: unknown): unknown {
  const { run } = fiber;
  const { perform } = port;
  let reply: unknown;
  let isAsync: boolean;
  haltIfAborted(run);
  try {
    // Without a signal there is no second argument, so `sink(Public, console.log)` prints one value.
    reply = run.signal ? perform(request, run.signal) : perform(request);
    isAsync = typeof (reply as Partial<PromiseLike<unknown>> | undefined)?.then === 'function';
  } catch (cause) {
    haltIfAborted(run);
    throw failed(fiber, port, cause);
  }
  if (isAsync) return wait(fiber, port, reply);
  haltIfAborted(run);
  return port.reply ? reply : undefined;
}
