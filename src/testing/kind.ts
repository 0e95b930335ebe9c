import { COPY } from '../runtime/misuse.js';

/** `'Labeled'`, `'LIO'`, `'Fac'`, `'Label'` and so on for a value that the library made. */
export function kindOf(value: object): string | undefined {
  if (!(COPY in value)) return undefined;
  // A label prints as its names, in which a bracket is escaped.
  return /^\[(\w+)\]$/.exec((value as { toString(): string }).toString())?.[1] ?? 'Label';
}

export function isRecord(value: unknown): value is Record<PropertyKey, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  // The second test holds for the `Object.prototype` of any realm, such as a test runner's.
  return prototype === null || (Object.getPrototypeOf(prototype) === null && !(COPY in value));
}
