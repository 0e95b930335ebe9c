import type { Dynamic, Label } from '../../types/label.js';
import type { Formula } from '../labels/formula.js';
import { toDynamic } from '../labels/label.js';
import { isMisuse, isObject, misuse } from '../plumbing/misuse.js';

type Details = Pick<LIOError, 'kind' | 'message' | 'cause' | 'context' | 'label'>;

// The errors that this library made. Unlike `instanceof`, a look-up runs no code of a thrown value.
const made = new WeakSet<object>();

/**
 * Why a program failed. It is immutable, and only the library makes one. Its message never quotes
 * a value. It has no stack frames, since they would show whether a secret branch had waited.
 * @example
 * const wasRefused = (error: unknown) => error instanceof LIOError && error.kind === 'ifc';
 */
export class LIOError extends Error {
  /** `'user'`: something threw. `'ifc'`: the monitor refused a flow. `'sink'`: a sink threw. */
  declare readonly kind: 'user' | 'ifc' | 'sink';
  /** What was thrown. */
  declare readonly cause: unknown;
  /** The text of each `withContext` that the failure passed through, innermost first. */
  declare readonly context: readonly string[];
  /** The current label when it arose. It is absent when the observer may not see the failure. */
  declare readonly label: Label<Dynamic> | undefined;

  private constructor(key: unknown, details: Details) {
    if (key !== made) throw misuse('only typed-ifc makes a LIOError; use LIO.throw(cause)');
    const { kind, message, cause, context, label } = details;
    super(message, cause === undefined ? undefined : { cause });
    const name = 'LIOError';
    Object.assign(this, { name, kind, context: Object.freeze(context), label });
    this.stack = `${name}: ${message}`;
    made.add(Object.freeze(this));
  }
}

const create = (details: Details): LIOError =>
  Reflect.construct(LIOError, [made, details]) as LIOError;

export function failure(
  kind: LIOError['kind'],
  message: string,
  at?: Formula,
  cause?: unknown,
): LIOError {
  return create({ kind, message, cause, context: [], label: at && toDynamic(at) });
}

export function userFailure(cause: unknown, at: Formula): LIOError {
  return failure(
    'user',
    isMisuse(cause) ? cause.message : 'The program failed; see cause.',
    at,
    cause,
  );
}

/** A failure that is thrown again passes unchanged. */
export function asFailure(thrown: unknown, at: Formula): LIOError {
  return isObject(thrown) && made.has(thrown) ? (thrown as LIOError) : userFailure(thrown, at);
}

export function addContext(error: LIOError, passed: readonly string[]): LIOError {
  const { kind, message, cause, context, label } = error;
  if (passed.length === 0) return error;
  return create({ kind, message, cause, context: context.concat(passed), label });
}
