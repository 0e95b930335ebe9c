import { makeFatal, newFiber, PENDING } from './fiber.js';
import type { Fiber } from './fiber.js';
import { absorb } from './monitor.js';
import { act } from './action.js';
import type { Program } from './program.js';

function collect(fiber: Fiber, members: Fiber[]): unknown[] {
  absorb(fiber, members);
  const failed =
    members.find(({ fatal }) => fatal) ??
    members.find(({ skipsHandlers }) => skipsHandlers) ??
    members.find(({ failure }) => failure);
  fiber.skipsHandlers = failed?.skipsHandlers ?? false;
  if (failed?.failure) throw failed.fatal ? makeFatal(fiber, failed.failure) : failed.failure;
  return members.map(({ value }) => value);
}

/** The action of `LIO.all`. No member is cancelled: whether it ran would tell why another failed. */
export function fork(fiber: Fiber, programs: Program[]): unknown {
  const { run, label } = fiber;
  let running = programs.length;
  if (running === 0) return [];
  const onDone = (): void => {
    running--;
    if (running > 0) return;
    fiber.next = act(collect, members);
    run.ready.push(fiber);
  };
  const members = programs.map((program) => newFiber(run, program, label, onDone, fiber));
  for (const member of [...members].reverse()) run.ready.push(member);
  return PENDING;
}
