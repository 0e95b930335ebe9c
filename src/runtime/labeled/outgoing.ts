// The forms in which a failure leaves the library, for code that may change it, print it or log it.
import { BOTTOM } from '../labels/formula.js';
import type { Formula } from '../labels/formula.js';
import { isRecord } from '../plumbing/misuse.js';
import { INSPECT } from '../plumbing/seal.js';
import { failure, originalOf, thawed, withCause } from './error.js';
import type { LIOError } from './error.js';
import { contentsIn, toLabeledValue } from './labeled.js';

/** Printing and cloning read an error's data properties, and pass an accessor by. */
function conceal(error: LIOError, key: 'cause' | 'context'): void {
  let value = error[key];
  Object.defineProperty(error, key, {
    get: () => value,
    set: (next: unknown) => (value = next),
    enumerable: false,
    configurable: true,
  });
}

/** A copy whose `cause` and `context` can be read, but do not print. Both can quote a secret. */
export function unprinted(error: LIOError): LIOError {
  const copy = thawed(error);
  if ('cause' in copy) conceal(copy, 'cause');
  conceal(copy, 'context');
  // Node's `inspect` runs accessors if it is asked to.
  return Object.defineProperty(copy, INSPECT, { value: () => copy.stack });
}

export const withLabeledCause = (error: LIOError, l: Formula): LIOError =>
  withCause(error, toLabeledValue(l, error.cause));

/** An error for ordinary code, which may log it anywhere. `message` and `code` must be public. */
export function loggable(
  kind: LIOError['kind'],
  message: string,
  causeLabel: Formula,
  cause: unknown,
  code?: string,
): LIOError {
  return thawed(failure(kind, message, BOTTOM, toLabeledValue(causeLabel, cause), code));
}

/** What explains a delayed failure. If its own cause is labeled, that is its message and code. */
export const explanationOf = (delayed: LIOError): unknown =>
  delayed.cause === undefined || contentsIn(delayed.cause) ? delayed : delayed.cause;

/** Ordinary code has run no secret branch, so its frames tell nothing but where the mistake is. */
export function withFrames(error: LIOError, below: unknown = withFrames): LIOError {
  const { captureStackTrace } = Error as {
    captureStackTrace?: (error: Error, below: unknown) => void;
  };
  captureStackTrace?.(error, below);
  return error;
}

const isFrozenFailure = (value: unknown): value is LIOError =>
  typeof value === 'object' && value !== null && originalOf(value) === value;

export const thawedIfFailure = (value: unknown): unknown =>
  isFrozenFailure(value) ? thawed(value) : value;

/** A program hands a logger the failure that it caught, as it is or as `{ err }`. */
export function withFailuresThawed(value: unknown): unknown {
  if (!isRecord(value)) return thawedIfFailure(value);
  let copy: Record<string, unknown> | undefined;
  for (const key of Object.keys(value)) {
    const field: unknown = Object.getOwnPropertyDescriptor(value, key)?.value;
    if (!isFrozenFailure(field)) continue;
    copy ??= { ...value };
    copy[key] = thawed(field);
  }
  return copy ?? value;
}
