import type { Labeled, LIOError } from 'typed-ifc';
import { Fac, labelOf } from 'typed-ifc';
import { onAudit, project } from 'typed-ifc/trusted';
import { onTestFinished } from 'vitest';

/** The audit events from now to the end of the test, each as one line. */
export function audited() {
  const lines: string[] = [];
  onTestFinished(
    onAudit(({ kind, operation, name, from, to, code }) =>
      lines.push(
        [kind, operation, name, `${String(from)} > ${String(to)}`, code].filter(Boolean).join(' '),
      ),
    ),
  );
  return lines;
}

/** What a labeled value holds: its value, or its delayed failure. */
export function inside(v: unknown): unknown {
  const labeled = v as Labeled<string, unknown>;
  try {
    return project(labelOf(labeled), Fac.fromLabeled(labeled, undefined));
  } catch (failure) {
    return failure;
  }
}

export const labelText = (v: unknown) => String(labelOf(v as Labeled<string, unknown>));

export const rejection = (promise: Promise<unknown>) =>
  promise.then(
    () => Promise.reject(new Error('It did not reject.')),
    (error: unknown) => error as LIOError,
  );

export function fail(cause: unknown): never {
  throw cause;
}
