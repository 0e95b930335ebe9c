// The entries of the operator's log: approvals that were spent, and the monitor's events.
import { LIO, write, type AuditEvent, type Dynamic } from 'typed-ifc';
import { auditLog } from '../policy.js';

export type Happening =
  | { readonly kind: 'approval' }
  | {
      readonly kind: AuditEvent['kind'];
      readonly operation: string;
      readonly name: string | undefined;
      readonly from: string;
      readonly to: string;
    };

export type AuditEntry = { readonly conversation: string; readonly call: string } & Happening;

export function happeningOf({ kind, operation, name, from, to }: AuditEvent): Happening {
  return { kind, operation, name, from: String(from), to: String(to) };
}

export function record(
  conversation: string,
  call: string,
  happenings: readonly Happening[],
): LIO<Dynamic, void> {
  return LIO.gen(function* () {
    for (const happening of happenings) {
      const entry: AuditEntry = { conversation, call, ...happening };
      yield* write(auditLog, entry);
    }
  });
}
