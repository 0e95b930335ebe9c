import type { AuditEvent } from '../../types/audit.js';
import { contextOf } from './fiber.js';
import type { Fiber } from './fiber.js';
import type { Formula } from '../labels/formula.js';
import { toDynamic } from '../labels/label.js';
import { silenced } from '../plumbing/misuse.js';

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
