/** On the prototype of all that the library makes. Its value tells copies of the package apart. */
export const COPY = Symbol.for('typed-ifc');
export const THIS_COPY = Symbol('this copy');

// A set, because `instanceof` would run the traps of a thrown proxy.
const misuses = new WeakSet<object>();

/** An error for a call that the types would have refused. Its text never holds a user's value. */
export function misuse(text: string): TypeError {
  const error = new TypeError(`typed-ifc: ${text}.`);
  misuses.add(error);
  return error;
}

export function isMisuse(error: unknown): error is TypeError {
  return misuses.has(error as object);
}

/** Gives `value` back. An unhandled rejection would print its reason, which may be a secret. */
export function silenced<T>(value: T): T {
  if (value instanceof Promise) value.catch(() => undefined);
  return value;
}

function describe(value: unknown): string {
  if (value instanceof Promise) {
    void silenced(value);
    return 'a promise; do async work in a source, sink or service';
  }
  const copy = (value as { [COPY]?: symbol } | undefined)?.[COPY] ?? THIS_COPY;
  if (copy !== THIS_COPY) return 'one from a second copy of typed-ifc; run npm dedupe';
  return value === null ? 'null' : typeof value;
}

export function expected(wanted: string, got: unknown): never {
  throw misuse(`expected ${wanted}, but got ${describe(got)}`);
}

export type Callback = (...inputs: unknown[]) => unknown;

export function callback(f: unknown): Callback {
  return typeof f === 'function' ? (f as Callback) : expected('a function', f);
}

/** A checked copy, so that a later change to the array changes nothing. */
export function list<T>(items: unknown, check: (item: unknown) => T): T[] {
  return Array.isArray(items) ? Array.from(items, check) : expected('an array', items);
}

/** A misspelt `clearance` or `returns` must not be ignored: that would drop a protection. */
export function checkOptions(options: unknown, known: readonly string[]): void {
  if (!isObject(options) || COPY in options) expected(`options { ${known.join(', ')} }`, options);
  for (const key in options) {
    if (!known.includes(key)) throw misuse(`unknown option ${key}; use ${known.join(', ')}`);
  }
}

export function isObject(value: unknown): value is object {
  return typeof value === 'object' && value !== null;
}

export function isRecord(value: unknown): value is Record<PropertyKey, unknown> {
  if (!isObject(value)) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  if (prototype === Object.prototype || prototype === null) return true;
  // This holds for the `Object.prototype` of any realm, such as a test runner's.
  return Object.getPrototypeOf(prototype) === null && !(COPY in value);
}

export function isThenable(value: unknown): boolean {
  return typeof (value as Partial<PromiseLike<unknown>> | undefined)?.then === 'function';
}
