// Every label check of the LIO monitor, and every change to a current label, is in this file.
import { audit } from './audit.js';
import { addContext, failure } from '../labeled/error.js';
import type { LIOError } from '../labeled/error.js';
import { contextOf, halt, makeFatal } from './fiber.js';
import type { Fiber, Run } from './fiber.js';
import { conjoin, display, flows } from '../labels/formula.js';
import type { Formula } from '../labels/formula.js';
import { formulaOf } from '../labels/label.js';
import { toLabeledValue } from '../labeled/labeled.js';
import type { Contents } from '../labeled/labeled.js';
import { misuse } from '../plumbing/misuse.js';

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

const LONGEST_LABEL = 200;

function brief(l: Formula): string {
  const text = display(l);
  return text.length > LONGEST_LABEL ? `${text.slice(0, LONGEST_LABEL)}...` : text;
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
  const message = `${what} refused: ${brief(from)} may not flow to ${brief(to)}. ${fix}.`;
  return failure('ifc', message, fiber.label);
}

export function guardStart(run: Run, start: Formula): void {
  admit(run, start);
  if (run.clearance && !flows(start, run.clearance)) throw misuse('start must flow to clearance');
}

/** Before a read: all that the fiber does from now on may depend on data labeled `l`. */
export function taint(fiber: Fiber, l: Formula, operation: string, name?: string): void {
  const { run } = fiber;
  admit(run, l);
  if (run.clearance && !flows(l, run.clearance)) {
    throw refuse(fiber, l, run.clearance, 'Raise the clearance', operation, name);
  }
  raise(fiber, l);
}

/** Before a write: its value, and that it happens at all, may depend on all that was read. */
export function guardWrite(fiber: Fiber, to: Formula, operation: string, name?: string): void {
  if (!permits(fiber.run, fiber.label, to)) {
    const fix = 'Write before the read, or confine the read with toLabeled';
    throw refuse(fiber, fiber.label, to, fix, operation, name);
  }
}

/** The end of `toLabeled(to, m)`. The result has the label chosen beforehand, whatever `m` did. */
export function confine(
  fiber: Fiber,
  outer: Formula,
  to: Formula,
  value: unknown,
  error: LIOError | undefined,
): unknown {
  if (!permits(fiber.run, fiber.label, to)) {
    audit(fiber, 'refusal', fiber.label, to, 'toLabeled');
    // What `m` read, and how it ended, may depend on secrets above `to`.
    const message = `toLabeled refused: what was read may not flow to ${brief(to)}. Raise that label.`;
    value = undefined;
    error = failure('ifc', message, outer);
  }
  fiber.label = outer;
  return toLabeledValue(to, value, error);
}

/** `declassify`. It is a write too: the choice to release must not rest on another secret. */
export function release(
  fiber: Fiber,
  { label: from, value, failure: delayed }: Contents,
  to: Formula,
  privilege: Formula,
  name?: string,
): unknown {
  const covered = conjoin(to, privilege);
  admit(fiber.run, from);
  guardWrite(fiber, covered, 'declassify', name);
  if (!permits(fiber.run, from, covered)) {
    throw refuse(fiber, from, covered, 'Use a privilege that covers it', 'declassify', name);
  }
  audit(fiber, 'release', from, to, 'declassify', name);
  // An exception can quote the whole secret, where only a yes or no was meant to be released.
  const error =
    delayed && failure('user', 'The declassified value is a failure; its cause stays secret.', to);
  return toLabeledValue(to, value, error);
}

/** A sink's exception can carry what the sink holds, so no handler may see it. */
export function sinkFailed(fiber: Fiber, sink: Formula, cause: unknown): LIOError {
  raise(fiber, sink);
  const error = failure('sink', 'A sink failed; see cause.', fiber.label, cause);
  return makeFatal(fiber, addContext(error, contextOf(fiber)));
}

/** The end of `LIO.all`: its outcome depends on every member. */
export function absorb(fiber: Fiber, members: readonly Fiber[]): void {
  for (const member of members) raise(fiber, member.label);
}

/**
 * The end of a run. An observer who may not see the outcome gets the same error for a value as
 * for any failure. The types do not track a sink's failure, so failures are always checked.
 */
export function deliver(fiber: Fiber, observer: Formula): unknown {
  const error = fiber.failure;
  if (error?.label) raise(fiber, formulaOf(error.label));
  if (!(error ? flows(fiber.label, observer) : permits(fiber.run, fiber.label, observer))) {
    audit(fiber, 'refusal', fiber.label, observer, 'run');
    throw failure(
      'ifc',
      `The outcome may not flow to the observer, ${brief(observer)}. Pass an observer who may see it, or debug with evaluate.`,
    );
  }
  if (error) throw error;
  return fiber.value;
}
