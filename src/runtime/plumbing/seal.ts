import { COPY, THIS_COPY } from './misuse.js';

export const INSPECT = Symbol.for('nodejs.util.inspect.custom');

/**
 * Makes a class abstract at run time: an instance no longer leads to the class, whose statics
 * open it, and every way to print one gives its `toString`.
 */
export function seal({ prototype }: { prototype: { toString: () => string } }): void {
  const { toString } = prototype;
  const members = {
    constructor: Object,
    toJSON: toString,
    [INSPECT]: toString,
    [COPY]: THIS_COPY,
  };
  for (const key of Reflect.ownKeys(members)) {
    Object.defineProperty(prototype, key, { value: Reflect.get(members, key) });
  }
  Object.freeze(prototype);
}

/** The seam between the two halves: gives a run-time object the type that its operation declares. */
// eslint-disable-next-line @typescript-eslint/no-unnecessary-type-parameters -- it is a cast
export function typed<T>(object: unknown): T {
  return object as T;
}
