import type { Dynamic, Label } from '../types/label.js';
import { contextOf } from './fiber.js';
import type { Fiber } from './fiber.js';
import type { Formula } from './formula.js';
import { toDynamic } from './label.js';
import { silenced } from './misuse.js';

/**
 * A release or a refusal, as the `audit` hook of a run sees it. It never holds the value.
 * @example
 * const audit = ({ kind, from, to }: AuditEvent) => console.error(`${kind}: ${from} to ${to}`);
 * runSync(LIO.of(1), { audit });
 */
export interface AuditEvent {
  /** `'release'` for a `declassify`, and `'refusal'` for a flow that the monitor stopped. */
  readonly kind: 'release' | 'refusal';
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
}

export function audit(
  fiber: Fiber,
  kind: AuditEvent['kind'],
  from: Formula,
  to: Formula,
  operation: string,
  name?: string,
): void {
  const hook = fiber.run.audit;
  try {
    silenced(
      hook?.({
        kind,
        operation,
        name,
        from: toDynamic(from),
        to: toDynamic(to),
        label: toDynamic(fiber.label),
        context: contextOf(fiber),
      }),
    );
  } catch {
    // A hook that failed inside a secret branch must not change what the program does next.
  }
}
