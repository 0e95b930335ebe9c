// Stands in for `typed-ifc/trusted` in the user's file, so that every run there is monitored, and
// a refusal is seen even if the file catches it.
import type { AuditEvent, EvaluateOptions } from 'typed-ifc';
import * as trusted from 'typed-ifc/trusted';

export * from 'typed-ifc/trusted';

export const watch = { uses: 0, refusals: [] as AuditEvent<string>[] };

trusted.onAudit((event) => {
  watch.uses++;
  if (event.kind === 'refusal') watch.refusals.push(event);
});

type Operation = (...inputs: unknown[]) => unknown;

function counted<F>(f: F): F {
  return ((...inputs: unknown[]) => {
    watch.uses++;
    return (f as Operation)(...inputs);
  }) as F;
}

function monitored<Runner>(runner: Runner): Runner {
  return counted((m: unknown, options: EvaluateOptions = {}) =>
    (runner as Operation)(m, { ...options, monitor: true }),
  ) as Runner;
}

/** `send` and `confine` are another entry's, so it is their ports that tell that they ran. */
function withCountedFunction<Make>(make: Make): Make {
  return ((l: unknown, f: unknown, options: unknown) =>
    (make as Operation)(l, typeof f === 'function' ? counted(f) : f, options)) as Make;
}

export const run = monitored(trusted.run);
export const runSync = monitored(trusted.runSync);
export const evaluate = monitored(trusted.evaluate);
export const runFaceted = counted(trusted.runFaceted);
export const reveal = counted(trusted.reveal);
export const source = withCountedFunction(trusted.source);
export const sink = withCountedFunction(trusted.sink);
export const service = withCountedFunction(trusted.service);
