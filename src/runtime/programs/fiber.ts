// The state of a run, and of each thread of control in it. None of it is global.
import type { Signal } from '../../types/signal.js';
import type { LIOError } from '../labeled/error.js';
import type { Formula } from '../labels/formula.js';
import type { Callback } from '../plumbing/misuse.js';
import type { Cell, Grant, Port } from './places.js';
import type { Program } from './program.js';

/** For the checkers in `typed-ifc/testing`: sees what is about to go to a sink, service or cell. */
export type Spy = (place: object, value: unknown) => void;

export interface Run {
  readonly monitor: boolean;
  readonly clearance?: Formula | undefined;
  readonly writeClearance?: Formula | undefined;
  readonly signal?: Signal | undefined;
  readonly audit?: Callback | undefined;
  /** For code outside any program: makes a refusal the caller's own. */
  readonly expose?: (error: LIOError) => LIOError;
  spy?: Spy | undefined;
  /** Under `runFaceted`: this run's share of the execution. */
  faceted?: FacetedRun;
  /** Fibers that can take a step. The last goes first. */
  readonly ready: Fiber[];
  /** Rejects the run's promise. Under `runSync` there is none, and nothing may wait. */
  reject?: (reason: unknown) => void;
  /** Set when the run was aborted or misconfigured. No program code runs after that. */
  halted?: { readonly reason: unknown };
}

/** What an operation makes of a port's answer. Each gives the operation's value, or throws. */
export interface Answers {
  readonly replied: (fiber: Fiber, port: Port, reply: unknown) => unknown;
  readonly threw: (fiber: Fiber, port: Port, cause: unknown) => unknown;
  /** For an operation with a labeled reply, when a faceted run may not have the answer. */
  readonly hidden?: (fiber: Fiber, port: Port) => unknown;
}

/** Stands between one observer's run and the ports and cells that all the runs share. */
export interface FacetedRun {
  readonly observer: Formula;
  readonly invoke: (fiber: Fiber, port: Port, request: unknown, answers: Answers) => unknown;
  readonly made: (cell: Cell) => void;
  readonly load: (cell: Cell) => unknown;
  readonly store: (fiber: Fiber, cell: Cell, value: unknown) => void;
}

/** The enclosing `withContext` texts, innermost first. */
export interface Context {
  readonly text: string;
  readonly outer: Context | undefined;
}

/** What the enclosing `withClearance`, `withPrivilege` and `confine` have set. */
export interface Limits {
  /** A read must flow to each. */
  readonly clearances: readonly Formula[];
  readonly grant?: Grant;
  /** Under `confine`: the label of the innermost `toLabeled`, or else of the outcome. */
  readonly confinedTo?: Formula;
}

export interface Authority {
  readonly limits: Limits;
  /** The rest is the monitor's checks for a fiber under limits. Most fibers have none. */
  readonly guardRead: (fiber: Fiber, l: Formula, operation: string, name?: string) => void;
  readonly mayInfluence: (fiber: Fiber, to: Formula, operation: string) => boolean;
  /** The authority inside `toLabeled(l, m)`. */
  readonly within: (l: Formula) => Authority;
  /** Takes the place of `sinkFailed`. */
  readonly sinkFailed?: ((fiber: Fiber, sink: Formula, cause: unknown) => void) | undefined;
}

export interface Fiber {
  readonly run: Run;
  /** The nodes that wait for a result, innermost last. */
  readonly stack: Program[];
  readonly onDone: ((fiber: Fiber) => void) | undefined;
  /** The current label: the join of all that this fiber has read. Only the monitor sets it. */
  label: Formula;
  context: Context | undefined;
  authority: Authority | undefined;
  /** Where to go on from. */
  next: Program | undefined;
  value: unknown;
  failure: LIOError | undefined;
  /** Whether `failure` is a sink's, which no handler may see. */
  fatal: boolean;
  /** Whether it is failing past every `catch` and `finally`, up to the innermost `toLabeled`. */
  skipsHandlers: boolean;
  isInTrustedCode: boolean;
}

/** What an action gives when it has arranged for the fiber to go on later. */
export const PENDING = Symbol('pending');

/** A run with no options but this one. */
export const plainRun = (monitor = true): Run => ({ monitor, ready: [] });

export function newFiber(
  run: Run,
  next: Program | undefined,
  label: Formula,
  onDone?: Fiber['onDone'],
  parent?: Partial<Pick<Fiber, 'context' | 'authority'>>,
): Fiber {
  return {
    run,
    stack: [],
    onDone,
    label,
    context: parent?.context,
    authority: parent?.authority,
    next,
    value: undefined,
    failure: undefined,
    fatal: false,
    skipsHandlers: false,
    isInTrustedCode: false,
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
