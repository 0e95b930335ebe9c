// Whether a run asks a service what an earlier run asked. Each run has built its own request.
import { contentsIn } from '../labeled/labeled.js';
import { originalOf } from '../labeled/error.js';
import { canonical } from '../labels/formula.js';
import type { Formula } from '../labels/formula.js';
import { formulaIn } from '../labels/label.js';
import { COPY, isObject, isRecord } from '../plumbing/misuse.js';
import { mayFlow } from '../programs/monitor.js';

/** What to compare of an object, or nothing if only its identity can be. */
function partsOf(value: object, observer: Formula): unknown[] | undefined {
  const contents = contentsIn(value);
  if (contents) {
    // What is hidden from this run may not decide.
    const shown = mayFlow(contents.label, observer) ? [contents.value, contents.failure] : [];
    return [canonical(contents.label), ...shown];
  }
  const label = formulaIn(value);
  if (label) return [canonical(label)];
  const failure = originalOf(value);
  if (failure) return [failure.kind, failure.cause, failure.context];
  if (isRecord(value)) return Object.entries(value);
  if (value instanceof Date) return [value.getTime()];
  if (value instanceof Error) return [value.message, value.cause, Object.entries(value)];
  if (Array.isArray(value) || value instanceof Map || value instanceof Set) {
    return Array.from<unknown>(value);
  }
  if (value instanceof Uint8Array) return Array.from(value);
  const { toJSON } = value as { toJSON?: unknown };
  return typeof toJSON === 'function' && !(COPY in value) ? [toJSON.call(value)] : undefined;
}

export function isSameRequest(first: unknown, second: unknown, observer: Formula): boolean {
  const pending: [unknown, unknown][] = [[first, second]];
  const compared = new Map<object, Set<object>>();
  for (let pair = pending.pop(); pair; pair = pending.pop()) {
    const [a, b] = pair;
    if (Object.is(a, b)) continue;
    if (!isObject(a) || !isObject(b)) return false;
    if (Object.getPrototypeOf(a) !== Object.getPrototypeOf(b)) return false;
    // A cycle comes back to a pair that is already being compared.
    const partners = compared.get(a) ?? new Set();
    if (partners.has(b)) continue;
    compared.set(a, partners.add(b));
    const [left, right] = [partsOf(a, observer), partsOf(b, observer)];
    if (!left || left.length !== right?.length) return false;
    for (const [index, part] of left.entries()) pending.push([part, right[index]]);
  }
  return true;
}
