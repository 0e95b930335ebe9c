// Every label check of the monitor, and every change to a current label, is in this file.
import { addContext, failure, thawed } from '../labeled/error.js';
import type { LIOError } from '../labeled/error.js';
import { toLabeledValue } from '../labeled/labeled.js';
import type { Contents } from '../labeled/labeled.js';
import { unprinted, withFrames, withLabeledCause } from '../labeled/outgoing.js';
import { secretsSeen } from '../labeled/secret-code.js';
import { BOTTOM, brief, conjoin, flows } from '../labels/formula.js';
import type { Formula } from '../labels/formula.js';
import { formulaOf } from '../labels/label.js';
import { misuse } from '../plumbing/misuse.js';
import { audit } from './audit.js';
import { contextOf, halt, makeFatal, newFiber, plainRun } from './fiber.js';
import type { Authority, Fiber, Limits, Run } from './fiber.js';
import type { Grant, Port } from './places.js';

/** Code that runs outside any program: ordinary code, and the pure `relabel` and `narrow`. */
const OUTSIDE = /* @__PURE__ */ outsideRun();

function outsideRun(): Run {
  return { ...plainRun(), expose: (error) => withFrames(thawed(error)) };
}

/** Ordinary code reads nothing, so one fiber serves all of it. */
const ORDINARY = /* @__PURE__ */ Object.freeze(
  /* @__PURE__ */ newFiber(OUTSIDE, undefined, BOTTOM),
);

/** The compiler cannot check a run-time label, so with the monitor off nobody would. */
export function admit(run: Run, l: Formula): void {
  if (l.dynamic && !run.monitor) {
    throw halt(run, misuse('a run-time label needs the monitor; remove monitor: false'));
  }
}

function permits(run: Run, from: Formula, to: Formula): boolean {
  admit(run, to);
  return !run.monitor || flows(from, to);
}

function raise(fiber: Fiber, l: Formula): void {
  if (!flows(l, fiber.label)) fiber.label = conjoin(fiber.label, l);
}

/** A stand-in for `fiber`, for work on data labeled `l` whose outcome stays under that label. */
export function raised(fiber: Fiber, l: Formula): Fiber {
  return newFiber(fiber.run, undefined, conjoin(fiber.label, l), undefined, fiber);
}

function refuse(
  fiber: Fiber,
  from: Formula,
  to: Formula,
  fix: string,
  operation: string,
  name?: string,
): LIOError {
  audit(fiber, 'refusal', from, to, operation, name);
  const what = name ? `${operation} (${name})` : operation;
  const message = `${what} refused: ${brief(from)} may not flow to ${brief(to)}. This may be a leak. If it is not, ${fix}.`;
  const error = failure('ifc', message, fiber.label);
  return fiber.run.expose?.(error) ?? error;
}

/** For a pure function, which secret code may call too. */
export const pureFiber = (): Fiber => newFiber(OUTSIDE, undefined, secretsSeen() ?? BOTTOM);

/** Ordinary code has opened nothing, so it is at `Public`. That is false inside a secret callback. */
export function ordinaryFiber(operation: string): Fiber {
  if (!secretsSeen()) return ORDINARY;
  const fiber = pureFiber();
  audit(fiber, 'refusal', fiber.label, BOTTOM, operation);
  const message = `${operation} refused: it was called inside a callback that sees secrets, so that it runs at all may be a leak. Return the value from the callback, and call it outside.`;
  throw failure('ifc', message, fiber.label);
}

export function guardStart(run: Run, start: Formula): void {
  admit(run, start);
  if (run.clearance && !flows(start, run.clearance)) throw misuse('start must flow to clearance');
}

/**
 * Before data labeled `from` moves to a place labeled `to`, unseen by the code that moves it. It is
 * checked with the monitor off too, since a type can leave out a labeled field.
 */
export function guardFlow(
  fiber: Fiber,
  from: Formula,
  to: Formula,
  operation: string,
  name: string | undefined,
  fix: string,
): void {
  if (!flows(from, to)) throw refuse(fiber, from, to, fix, operation, name);
}

/** Whether `guardFlow` would pass, for an operation that has another way to go if not. */
export const mayFlow = (from: Formula, to: Formula): boolean => flows(from, to);

/** In a faceted run: no handler may run, for in a plain run the read would not have failed. */
export function blind(fiber: Fiber): LIOError {
  fiber.skipsHandlers = true;
  const message = 'The rest of this program needs data that this observer may not read.';
  return failure('ifc', message, fiber.label);
}

/** Before a read: all that the fiber does from now on may depend on data labeled `l`. */
export function taint(fiber: Fiber, l: Formula, operation: string, name?: string): void {
  const { run, authority } = fiber;
  admit(run, l);
  if (run.clearance) guardFlow(fiber, l, run.clearance, operation, name, 'raise the clearance');
  authority?.guardRead(fiber, l, operation, name);
  raise(fiber, l);
}

/** Whether all that was read may go to `to`. */
function mayInfluence(fiber: Fiber, to: Formula, operation: string): boolean {
  return fiber.authority?.mayInfluence(fiber, to, operation) ?? permits(fiber.run, fiber.label, to);
}

function guardInfluence(fiber: Fiber, to: Formula, operation: string, name?: string): void {
  if (mayInfluence(fiber, to, operation)) return;
  const fix = 'write before the read, or confine the read with toLabeled';
  throw refuse(fiber, fiber.label, to, fix, operation, name);
}

/** Before a write: its value, and that it happens at all, may depend on all that was read. */
export function guardWrite(fiber: Fiber, to: Formula, operation: string, name?: string): void {
  const bound = fiber.run.writeClearance;
  if (bound) guardFlow(fiber, to, bound, operation, name, 'raise the writeClearance');
  guardInfluence(fiber, to, operation, name);
}

export function authorityOf(limits: Limits): Authority {
  const { clearances, grant, confinedTo } = limits;
  return {
    limits,
    within: (l) => authorityOf(confinedTo ? { ...limits, confinedTo: l } : limits),
    sinkFailed:
      confinedTo &&
      ((fiber, sink, cause) => {
        confinedSinkFailed(fiber, confinedTo, sink, cause);
      }),
    guardRead(fiber, l, operation, name) {
      for (const clearance of clearances) {
        guardFlow(fiber, l, clearance, operation, name, 'raise the label of withClearance');
      }
      const { faceted } = fiber.run;
      if (faceted && !flows(l, faceted.observer)) throw blind(fiber);
    },
    mayInfluence(fiber, to, operation) {
      const { run, label } = fiber;
      // A faceted run reaches only the places at its observer's label, and reads nothing above it.
      if (run.faceted) return true;
      if (!grant || flows(label, to)) return permits(run, label, to);
      if (!permits(run, label, conjoin(to, grant.label))) return false;
      audit(fiber, 'release', label, to, operation, grant.name);
      return true;
    },
  };
}

/** Inside `withClearance(l, m)`. The outer ones still hold, so that no part can raise its own. */
export function underClearance({ run, authority }: Fiber, l: Formula): Authority {
  admit(run, l);
  const stricter = authority?.limits.clearances.filter((outer) => !flows(l, outer)) ?? [];
  return authorityOf({ ...authority?.limits, clearances: [...stricter, l] });
}

/** Inside `withPrivilege(grant, m)`. */
export function underPrivilege({ authority }: Fiber, { label, name }: Grant): Authority {
  const joined = conjoin(authority?.limits.grant?.label ?? BOTTOM, label);
  return authorityOf({ clearances: [], ...authority?.limits, grant: { label: joined, name } });
}

/** The end of `toLabeled(to, m)`. The result has the label chosen beforehand, whatever `m` did. */
export function confine(
  fiber: Fiber,
  outer: Formula,
  to: Formula,
  value: unknown,
  error: LIOError | undefined,
  operation = 'toLabeled',
): unknown {
  if (!mayInfluence(fiber, to, operation)) {
    audit(fiber, 'refusal', fiber.label, to, operation);
    // What `m` read, and how it ended, may depend on secrets above `to`.
    const message = `${operation} refused: what was read may not flow to ${brief(to)}. This may be a leak. If it is not, raise that label.`;
    value = undefined;
    error = failure('ifc', message, outer);
  }
  fiber.label = outer;
  fiber.skipsHandlers = false;
  return toLabeledValue(to, value, error);
}

const RELEASED_FAILURE =
  'The released value is a failure, as when a callback of map or a port threw; its cause stays secret.';

/** `declassify`. It is a write too: the choice to release must not rest on another secret. */
export function release(
  fiber: Fiber,
  { label: from, value, failure: delayed }: Contents,
  to: Formula,
  { label: privilege, name }: Grant,
  operation: string,
): Contents {
  const covered = conjoin(to, privilege);
  admit(fiber.run, from);
  guardInfluence(fiber, covered, operation, name);
  if (!permits(fiber.run, from, covered)) {
    throw refuse(fiber, from, covered, 'use a privilege that covers it', operation, name);
  }
  audit(fiber, 'release', from, to, operation, name);
  // An exception can quote the whole secret, where only a yes or no was meant to be released.
  const error = delayed && failure('user', RELEASED_FAILURE, to);
  return { label: to, value, failure: error };
}

/** Trusted code has said that `to` may see this much of what a port knows. Gives whether that is news. */
export function releaseFrom(fiber: Fiber, port: Port, to: Formula, operation: string): boolean {
  if (flows(port.knows, to)) return false;
  audit(to === BOTTOM ? fiber : raised(fiber, to), 'release', port.knows, to, operation, port.name);
  return true;
}

function sinkFailure(fiber: Fiber, sink: Formula, cause: unknown): LIOError {
  raise(fiber, sink);
  return failure('sink', 'A sink failed; see cause.', fiber.label, cause);
}

/** A sink's exception can carry what the sink holds, so no handler may see it, and it ends the run. */
export function sinkFailed(fiber: Fiber, sink: Formula, cause: unknown): never {
  throw makeFatal(fiber, addContext(sinkFailure(fiber, sink, cause), contextOf(fiber)));
}

/**
 * Ordinary code would see a run end, and go on. So under `confine` it ends only the innermost
 * `toLabeled`, and nothing at all if the readers of that result may not know of the sink.
 */
function confinedSinkFailed(fiber: Fiber, result: Formula, sink: Formula, cause: unknown): void {
  if (!flows(sink, result)) return;
  fiber.skipsHandlers = true;
  throw sinkFailure(fiber, sink, cause);
}

/** The end of `LIO.all`: its outcome depends on every member. */
export function absorb(fiber: Fiber, members: readonly Fiber[]): void {
  for (const member of members) raise(fiber, member.label);
}

/** The failure of a run, for its caller. It may end up in a public log, whoever the observer is. */
export function handOver(fiber: Fiber, error: LIOError, hideCause = false): LIOError {
  const secrecy = conjoin(fiber.label, error.label ? formulaOf(error.label) : BOTTOM);
  const shown = hideCause ? withLabeledCause(error, secrecy) : error;
  return flows(secrecy, BOTTOM) ? thawed(shown) : unprinted(shown);
}

/**
 * The end of a run. An observer who may not see the outcome gets the same error for a value as
 * for any failure. The types do not track a sink's failure, so failures are always checked.
 */
export function deliver(fiber: Fiber, observer: Formula, hideCause: boolean): unknown {
  const error = fiber.failure;
  if (error?.label) raise(fiber, formulaOf(error.label));
  if (!(error ? flows(fiber.label, observer) : permits(fiber.run, fiber.label, observer))) {
    audit(fiber, 'refusal', fiber.label, observer, 'run');
    const message = `The outcome may not flow to the observer, ${brief(observer)}. This may be a leak. If it is not, pass an observer who may see it, or debug with evaluate.`;
    throw thawed(failure('ifc', message));
  }
  if (error) throw handOver(fiber, error, hideCause);
  return fiber.value;
}
