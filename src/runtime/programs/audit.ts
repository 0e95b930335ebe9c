import type { AnyAuditEvent } from '../../types/audit.js';
import { calledBy } from '../labeled/secret-code.js';
import type { Formula } from '../labels/formula.js';
import { toDynamic } from '../labels/label.js';
import { callback, silenced } from '../plumbing/misuse.js';
import type { Callback } from '../plumbing/misuse.js';
import { contextOf } from './fiber.js';
import type { Fiber } from './fiber.js';

const hooks = new Set<Callback>();

/**
 * Tells `hook` of every release, every refusal and every failure of a port in this process, and
 * never of a value. What the hook returns or throws is ignored. Gives a function that unsubscribes.
 * @example
 * const stop = onAudit(({ kind, operation, name }) => console.error(kind, operation, name));
 */
export function onAudit(hook: (event: AnyAuditEvent) => unknown): () => void {
  const given = callback(hook);
  let isRunning = false;
  // A hook that sends to a failing port would otherwise call itself without end.
  const once: Callback = (event) => {
    if (isRunning) return undefined;
    isRunning = true;
    try {
      return given(event);
    } finally {
      isRunning = false;
    }
  };
  hooks.add(once);
  return () => {
    hooks.delete(once);
  };
}

function tell(hook: Callback, event: AnyAuditEvent, label: Formula): void {
  try {
    silenced(calledBy({ label, isInTrustedCode: true }, () => hook(event)));
  } catch {
    // A hook that failed inside a secret branch must not change what the program does next.
  }
}

export function audit(
  fiber: Fiber,
  kind: AnyAuditEvent['kind'],
  from: Formula,
  to: Formula,
  operation: string,
  name?: string,
  code?: string,
): void {
  if (!fiber.run.audit && hooks.size === 0) return;
  const event = (): AnyAuditEvent => ({
    kind,
    operation,
    name,
    from: toDynamic(from),
    to: toDynamic(to),
    label: toDynamic(fiber.label),
    context: contextOf(fiber),
    ...(code !== undefined && { code }),
  });
  if (fiber.run.audit && kind !== 'failure') tell(fiber.run.audit, event(), fiber.label);
  for (const hook of [...hooks]) tell(hook, event(), fiber.label);
}
