// Stands in for `typed-ifc/trusted` in the user's file, so that every run there is monitored, and
// a refusal is seen even if the program catches it.
import type { AuditEvent, EvaluateOptions } from 'typed-ifc';
import * as trusted from 'typed-ifc/trusted';

export * from 'typed-ifc/trusted';

export const watch = { runs: 0, refusals: [] as AuditEvent[] };

function watched<Runner>(runner: Runner): Runner {
  const start = runner as (m: unknown, options: EvaluateOptions) => unknown;
  return ((m: unknown, options: EvaluateOptions = {}) => {
    watch.runs++;
    const audit = (event: AuditEvent): unknown => {
      if (event.kind === 'refusal') watch.refusals.push(event);
      return options.audit?.(event);
    };
    return start(m, { ...options, monitor: true, audit });
  }) as Runner;
}

export const run = watched(trusted.run);
export const runSync = watched(trusted.runSync);
export const evaluate = watched(trusted.evaluate);
