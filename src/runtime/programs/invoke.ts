// Calls the trusted function behind a source, sink or service, and waits for it if it is async.
import { toLabeledValue } from '../labeled/labeled.js';
import { calledBy } from '../labeled/secret-code.js';
import { isThenable, misuse, silenced } from '../plumbing/misuse.js';
import { act } from './action.js';
import { audit } from './audit.js';
import { halt, haltIfAborted, PENDING } from './fiber.js';
import type { Answers, Fiber } from './fiber.js';
import { drive } from './interpreter.js';
import { raised, releaseFrom } from './monitor.js';
import type { Port } from './places.js';

function codeOf({ code, knows }: Port, thrown: unknown): string | undefined {
  try {
    const picked = silenced(
      calledBy({ label: knows, isInTrustedCode: true }, () => code?.(thrown)),
    );
    return typeof picked === 'string' ? picked : undefined;
  } catch {
    // The failure itself must still get through.
    return undefined;
  }
}

/** Tells `onAudit`, since a delayed failure may never be opened. Gives the port's public code. */
export function reportFailure(
  fiber: Fiber,
  port: Port,
  thrown: unknown,
  operation: string,
): string | undefined {
  const code = codeOf(port, thrown);
  audit(raised(fiber, port.knows), 'failure', port.knows, port.reply, operation, port.name, code);
  return code;
}

/** What the port threw, under a label of its own if it has one. */
export function causeFrom(fiber: Fiber, port: Port, thrown: unknown, operation: string): unknown {
  if (!port.failure) return thrown;
  releaseFrom(fiber, port, port.failure, operation);
  return toLabeledValue(port.failure, thrown);
}

function wait(fiber: Fiber, port: Port, pending: unknown, answers: Answers): typeof PENDING {
  if (!fiber.run.reject) {
    silenced(pending);
    throw halt(fiber.run, misuse('runSync met an async source, sink or service; use run'));
  }
  const resume = (answer: Answers['replied'], result: unknown): void => {
    fiber.next = act(() => answer(fiber, port, result));
    drive(fiber);
  };
  Promise.resolve(pending).then(
    (reply) => {
      resume(answers.replied, reply);
    },
    (cause: unknown) => {
      resume(answers.threw, cause);
    },
  );
  return PENDING;
}

export function perform(fiber: Fiber, port: Port, request: unknown, answers: Answers): unknown {
  const { run } = fiber;
  const { perform: trusted } = port;
  let reply: unknown;
  let isAsync: boolean;
  haltIfAborted(run);
  fiber.isInTrustedCode = true;
  try {
    // Without a signal there is no second argument, which a function such as `console.log` would use.
    reply = run.signal ? trusted(request, run.signal) : trusted(request);
    isAsync = isThenable(reply);
  } catch (cause) {
    fiber.isInTrustedCode = false;
    haltIfAborted(run);
    return answers.threw(fiber, port, cause);
  }
  fiber.isInTrustedCode = false;
  if (isAsync) return wait(fiber, port, reply, answers);
  haltIfAborted(run);
  return answers.replied(fiber, port, reply);
}

export function invoke(fiber: Fiber, port: Port, request: unknown, answers: Answers): unknown {
  const { faceted } = fiber.run;
  return faceted
    ? faceted.invoke(fiber, port, request, answers)
    : perform(fiber, port, request, answers);
}
