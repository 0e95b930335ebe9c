// Calls the trusted function behind a source, sink or service, and waits for it if it is async.
import { isThenable, misuse, silenced } from '../plumbing/misuse.js';
import { act } from './action.js';
import { halt, haltIfAborted, PENDING } from './fiber.js';
import type { Answers, Fiber } from './fiber.js';
import { drive } from './interpreter.js';
import type { Port } from './places.js';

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
