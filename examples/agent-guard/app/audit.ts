// The monitor's releases and refusals, as entries of the operator's log.
import { LIO, write, type AuditEvent, type Dynamic } from 'typed-ifc';
import { auditLog } from '../policy.js';

export interface AuditEntry {
  readonly conversation: string;
  readonly call: string;
  readonly kind: AuditEvent['kind'];
  readonly operation: string;
  readonly name: string | undefined;
  readonly from: string;
  readonly to: string;
}

export function record(
  conversation: string,
  call: string,
  events: readonly AuditEvent[],
): LIO<Dynamic, void> {
  return LIO.gen(function* () {
    for (const { kind, operation, name, from, to } of events) {
      const labels = { from: String(from), to: String(to) };
      const entry: AuditEntry = { conversation, call, kind, operation, name, ...labels };
      yield* write(auditLog, entry);
    }
  });
}
