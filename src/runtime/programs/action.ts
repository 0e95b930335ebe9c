import { typed } from '../plumbing/seal.js';
import type { Fiber } from './fiber.js';
import { Op, Program } from './program.js';

/** A primitive operation. It gives a value or `PENDING`, or throws. */
export type Action<T = unknown> = (fiber: Fiber, operand: T, value: unknown) => unknown;

/** A program of one primitive step, with the type that its operation declares. */
// eslint-disable-next-line @typescript-eslint/no-unnecessary-type-parameters -- as in `typed`
export function act<M = Program, T = undefined>(
  action: Action<T>,
  operand?: T,
  value?: unknown,
): M {
  return typed(new Program(Op.Act, action, operand, value));
}
