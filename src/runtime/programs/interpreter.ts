// Walks a program with a stack of its own, so that no depth overflows JavaScript's.
// It checks no label: the actions and handlers that it calls ask the monitor.
import { addContext, asFailure } from '../labeled/error.js';
import type { LIOError } from '../labeled/error.js';
import { callers } from '../labeled/secret-code.js';
import { PENDING } from './fiber.js';
import type { Fiber } from './fiber.js';
import { expected, silenced } from '../plumbing/misuse.js';
import type { Callback } from '../plumbing/misuse.js';
import { Delegation, of, Op, Program, programOf } from './program.js';
import type { Handler } from './program.js';
import type { Action } from './action.js';

type Steps = Generator<unknown, unknown, unknown>;

function start(body: Callback): Steps {
  const steps = body() as Partial<Steps> | undefined;
  return steps?.throw && Symbol.iterator in steps
    ? (steps as Steps)
    : expected('LIO.gen(function* () { ... }), not async', steps);
}

function yielded(step: unknown): Program {
  return step instanceof Delegation
    ? step.program
    : expected('yield* before an LIO, not yield', step);
}

const perform = (fiber: Fiber, step: Program): unknown =>
  (Program.first(step) as Action)(fiber, Program.second(step), Program.third(step));

/**
 * Feeds a generator for as long as it yields single steps, which need no frame. Gives the program to
 * go on with, or nothing if a step waits.
 */
function iterate(
  fiber: Fiber,
  frame: Program,
  value: unknown,
  failure?: LIOError,
): Program | undefined {
  const steps = Program.first(frame) as Steps;
  let step = failure ? steps.throw(failure) : steps.next(value);
  // If the generator throws from here on, its frame hands that back to it, and it throws it again.
  fiber.stack.push(frame);
  while (!step.done) {
    const program = yielded(step.value);
    if (Program.op(program) !== Op.Act) return program;
    const result = perform(fiber, program);
    if (result === PENDING) return undefined;
    step = steps.next(result);
  }
  fiber.stack.pop();
  return of(silenced(step.value));
}

/** Pops frames up to the nearest one that handles a failure, and adds the context passed. */
function unwind(fiber: Fiber, failure: LIOError): LIOError {
  const passed: string[] = [];
  for (let frame = fiber.stack.at(-1); frame; frame = fiber.stack.at(-1)) {
    const op = Program.op(frame);
    const isHandler = op === Op.Settle || op === Op.Resume;
    if (op === Op.Enclose || (isHandler && !fiber.skipsHandlers)) break;
    if (op === Op.Context) {
      passed.push(Program.second(frame) as string);
      fiber.context = fiber.context?.outer;
    }
    fiber.stack.pop();
  }
  return addContext(failure, passed);
}

/** Runs until the fiber waits (`false`) or ends (`true`). Whatever fails is thrown. */
function proceed(fiber: Fiber, program: Program | undefined, failure?: LIOError): boolean {
  const { stack } = fiber;
  let value: unknown;
  for (;;) {
    // Down to the first step of `program`, and take it.
    while (program) {
      const op = Program.op(program);
      const first = Program.first(program);
      // The commonest shape needs a frame only if it waits: a failure would pass the frame by.
      if (op === Op.Bind && Program.op(first as Program) === Op.Act) {
        value = perform(fiber, first as Program);
        if (value === PENDING) {
          stack.push(program);
          return false;
        }
        program = programOf((Program.second(program) as Callback)(value));
        continue;
      }
      if (op >= Op.Bind) {
        if (op === Op.Context) {
          fiber.context = { text: Program.second(program) as string, outer: fiber.context };
        }
        stack.push(program);
        program = first as Program;
        continue;
      }
      if (op === Op.Act) {
        value = perform(fiber, program);
        if (value === PENDING) return false;
      } else if (op === Op.Of) {
        value = first;
      } else {
        stack.push(new Program(Op.Resume, start(first as Callback)));
        value = undefined;
      }
      program = undefined;
    }

    // Hand the result to the innermost frame. After `unwind`, that one handles failures.
    const frame = stack.pop();
    if (!frame) {
      fiber.value = value;
      fiber.failure = failure;
      return true;
    }
    const op = Program.op(frame);
    const second = Program.second(frame);
    if (op === Op.Bind) {
      program = programOf((second as Callback)(value));
    } else if (op === Op.Resume) {
      program = iterate(fiber, frame, value, failure);
      if (!program) return false;
    } else if (op === Op.Map) {
      value = silenced((second as Callback)(value));
    } else if (op === Op.Settle || op === Op.Enclose) {
      program = programOf((second as Handler)(value, failure));
    } else {
      fiber.context = fiber.context?.outer;
    }
    failure = undefined;
  }
}

function advance(fiber: Fiber): boolean {
  let program = fiber.next;
  let failure: LIOError | undefined;
  fiber.next = undefined;
  while (!fiber.run.halted) {
    try {
      return proceed(fiber, program, failure);
    } catch (thrown) {
      program = undefined;
      failure = unwind(fiber, asFailure(thrown, fiber.label));
    }
  }
  return false;
}

/** Runs `first`, and every fiber that becomes ready, until all wait or have ended. */
export function drive(first: Fiber): void {
  for (let fiber: Fiber | undefined = first; fiber; fiber = first.run.ready.pop()) {
    let hasEnded: boolean;
    callers.push(fiber);
    try {
      hasEnded = advance(fiber);
    } finally {
      callers.pop();
    }
    if (hasEnded) fiber.onDone?.(fiber);
  }
}
