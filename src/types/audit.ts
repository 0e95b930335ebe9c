import type { Dynamic, Label } from './label.js';

/**
 * A release or a refusal, as `onAudit` and the `audit` hook of a run see it. It never holds the value.
 * @example
 * const audit = ({ kind, from, to }: AuditEvent) => console.error(`${kind}: ${from} to ${to}`);
 * runSync(LIO.of(1), { audit });
 */
export interface AuditEvent<Kind extends string = 'release' | 'refusal'> {
  /** `'release'`, `'refusal'` for a flow that the monitor stopped, or for `onAudit` a port's `'failure'`. */
  readonly kind: Kind;
  /** The function concerned, such as `'write'`, `'declassify'` or `'run'`. */
  readonly operation: string;
  /** The `name` of the source, sink, service or privilege, if it has one. */
  readonly name: string | undefined;
  /** The label of the data. */
  readonly from: Label<Dynamic>;
  /** Where it went, or might not go. For a refused release, that includes the privilege. */
  readonly to: Label<Dynamic>;
  /** The current label. The event itself is as secret as this. */
  readonly label: Label<Dynamic>;
  /** The enclosing `withContext` texts, innermost first. */
  readonly context: readonly string[];
  /** For a failure, the public code that its port picked. */
  readonly code?: string;
}

export type AnyAuditEvent = AuditEvent<'release' | 'refusal' | 'failure'>;
