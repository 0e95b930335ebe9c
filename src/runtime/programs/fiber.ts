// The state of a run, and of each thread of control in it. None of it is global.
import type { Signal } from '../../types/signal.js';
import type { AuditEvent } from '../../types/audit.js';
import type { LIOError } from '../labeled/error.js';
import type { Formula } from '../labels/formula.js';
import type { Program } from './program.js';

export interface Run {
  readonly monitor: boolean;
  readonly clearance: Formula | undefined;
  readonly signal: Signal | undefined;
  readonly audit: ((event: AuditEvent) => unknown) | undefined;
  /** For the checkers in `typed-ifc/testing`: sees what is about to go to a sink, service or cell. */
  spy?: (place: object, value: unknown) => void;
  /** Fibers that can take a step. The last goes first. */
  readonly ready: Fiber[];
  /** Rejects the run's promise. Under `runSync` there is none, and nothing may wait. */
  reject: ((reason: unknown) => void) | undefined;
  /** Set when the run was aborted or misconfigured. No program code runs after that. */
  halted: { readonly reason: unknown } | undefined;
}

/** The enclosing `withContext` texts, innermost first. */
export interface Context {
  readonly text: string;
  readonly outer: Context | undefined;
}

export interface Fiber {
  readonly run: Run;
  /** The nodes that wait for a result, innermost last. */
  readonly stack: Program[];
  readonly onDone: ((fiber: Fiber) => void) | undefined;
  /** The current label: the join of all that this fiber has read. Only the monitor sets it. */
  label: Formula;
  context: Context | undefined;
  /** Where to go on from. */
  next: Program | undefined;
  value: unknown;
  failure: LIOError | undefined;
  /** Whether `failure` is a sink's, which no handler may see. */
  fatal: boolean;
}

/** What an action gives when it has arranged for the fiber to go on later. */
export const PENDING = Symbol('pending');

export function newFiber(
  run: Run,
  next: Program,
  label: Formula,
  onDone?: Fiber['onDone'],
  context?: Context,
): Fiber {
  return {
    run,
    stack: [],
    onDone,
    label,
    context,
    next,
    value: undefined,
    failure: undefined,
    fatal: false,
  };
}

export function contextOf(fiber: Fiber): string[] {
  const texts: string[] = [];
  for (let context = fiber.context; context; context = context.outer) texts.push(context.text);
  return texts;
}

/** Ends the whole run, without an outcome. Gives the reason back, for the caller to throw. */
export function halt(run: Run, reason: unknown): unknown {
  run.halted ??= { reason };
  run.reject?.(reason);
  return reason;
}

export function haltIfAborted(run: Run): void {
  if (run.signal?.aborted) throw halt(run, run.signal.reason);
}

/** Drops every handler, so that `failure` becomes the fiber's outcome. */
export function makeFatal(fiber: Fiber, failure: LIOError): LIOError {
  fiber.fatal = true;
  fiber.stack.length = 0;
  return failure;
}
