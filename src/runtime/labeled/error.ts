import type { Dynamic, Label } from '../../types/label.js';
import type { Formula } from '../labels/formula.js';
import { toDynamic } from '../labels/label.js';
import { isMisuse, misuse } from '../plumbing/misuse.js';

type Details = Pick<LIOError, 'kind' | 'message' | 'cause' | 'context' | 'label' | 'code'>;

// Each error that this library made, with the frozen one that programs see in its place.
// Unlike `instanceof`, a look-up runs no code of a thrown value.
const originals = new WeakMap<object, LIOError>();

/**
 * Why something failed. Only the library makes one. Its message never quotes a value. The one that
 * a program catches is frozen; all other code gets a copy of its own, which it may change.
 * @example
 * const wasRefused = (error: unknown) => error instanceof LIOError && error.kind === 'ifc';
 */
export class LIOError extends Error {
  /** `'user'`: something threw. `'ifc'`: the monitor refused a flow. `'sink'`: a sink threw. */
  declare readonly kind: 'user' | 'ifc' | 'sink';
  /** What was thrown. It is a `Labeled` in an error for ordinary code, and under `hideCause`. */
  declare readonly cause: unknown;
  /** The text of each `withContext` that the failure passed through, innermost first. */
  declare readonly context: readonly string[];
  /** The current label when it arose. It is absent when the observer may not see the failure. */
  declare readonly label: Label<Dynamic> | undefined;
  /** What the `code` option of the failing port picked, or the database's error code. */
  declare readonly code?: string | undefined;
  /** The table that the database names in its error. */
  declare readonly table?: string | undefined;
  /** The constraint that the database names in its error. */
  declare readonly constraint?: string | undefined;

  private constructor(key: unknown, details: Details) {
    if (key !== originals) throw misuse('only typed-ifc makes a LIOError; use LIO.throw(cause)');
    const { kind, message, cause, context, label, code } = details;
    super(message, cause === undefined ? undefined : { cause });
    const name = 'LIOError';
    Object.assign(this, { name, kind, context, label }, code === undefined ? {} : { code });
    // Frames would show whether a secret branch had waited.
    this.stack = `${name}: ${message}`;
  }
}

const construct = (details: Details): LIOError =>
  Reflect.construct(LIOError, [originals, details]) as LIOError;

/** Frozen, because branches that may not talk to each other can catch the same one. */
function create(details: Details): LIOError {
  const error = Object.freeze(construct({ ...details, context: Object.freeze(details.context) }));
  originals.set(error, error);
  return error;
}

function detailsOf({ kind, message, cause, context, label, code }: LIOError): Details {
  return { kind, message, cause, context, label, code };
}

export function failure(
  kind: LIOError['kind'],
  message: string,
  at?: Formula,
  cause?: unknown,
  code?: string,
): LIOError {
  return create({ kind, message, cause, context: [], label: at && toDynamic(at), code });
}

export function userFailure(cause: unknown, at: Formula, code?: string): LIOError {
  const message = isMisuse(cause) ? cause.message : 'The program failed; see cause.';
  return failure('user', message, at, cause, code);
}

/** The frozen error that `value` is, or is a copy of. */
export const originalOf = (value: unknown): LIOError | undefined => originals.get(value as object);

/** A failure that is thrown again passes unchanged, whatever was done to a copy of it. */
export function asFailure(thrown: unknown, at: Formula): LIOError {
  return originalOf(thrown) ?? userFailure(thrown, at);
}

export const withCause = (error: LIOError, cause: unknown): LIOError =>
  create({ ...detailsOf(error), cause });

export function addContext(error: LIOError, passed: readonly string[]): LIOError {
  if (passed.length === 0) return error;
  return create({ ...detailsOf(error), context: error.context.concat(passed) });
}

/** A copy for code outside the monitor: Koa sets `status` on an error, and pino marks it as seen. */
export function thawed(error: LIOError): LIOError {
  const copy = construct({ ...detailsOf(error), context: [...error.context] });
  originals.set(copy, error);
  return copy;
}
