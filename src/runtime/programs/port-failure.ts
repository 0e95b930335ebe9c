// Who learns what when a port's function throws.
import { toLabeledValue } from '../labeled/labeled.js';
import { calledBy } from '../labeled/secret-code.js';
import { silenced } from '../plumbing/misuse.js';
import { audit } from './audit.js';
import type { Fiber } from './fiber.js';
import { raised, releaseFrom } from './monitor.js';
import type { Port } from './places.js';

function codeOf({ code, knows }: Port, thrown: unknown): string | undefined {
  try {
    const picked = silenced(
      calledBy({ label: knows, isInTrustedCode: true }, () => code?.(thrown)),
    );
    return typeof picked === 'string' ? picked : undefined;
  } catch {
    // The failure itself must still get through.
    return undefined;
  }
}

/** Tells `onAudit`, since a delayed failure may never be opened. */
export function reportFailure(fiber: Fiber, port: Port, operation: string, code?: string): void {
  audit(raised(fiber, port.knows), 'failure', port.knows, port.reply, operation, port.name, code);
}

/** What the port threw, under a label of its own if it has one. */
export const causeFrom = (port: Port, thrown: unknown): unknown =>
  port.failure ? toLabeledValue(port.failure, thrown) : thrown;

/** For an operation whose caller gets the failure, as they would the reply. */
export function answerFailure(
  fiber: Fiber,
  port: Port,
  thrown: unknown,
  operation: string,
): { cause: unknown; code: string | undefined } {
  const code = codeOf(port, thrown);
  reportFailure(fiber, port, operation, code);
  releaseFrom(fiber, port, port.reply, operation);
  if (port.failure) releaseFrom(fiber, port, port.failure, operation);
  return { cause: causeFrom(port, thrown), code };
}
