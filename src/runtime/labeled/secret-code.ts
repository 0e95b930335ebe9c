// Which callbacks that see secrets are on the stack right now. Ordinary code starts at `Public`,
// so it must not start inside one: `secret.map((s) => s && send(log, 'x'))`.
import { conjoin } from '../labels/formula.js';
import type { Formula } from '../labels/formula.js';

export interface Caller {
  /** What its callback may have seen. */
  readonly label: Formula;
  /** Set while it has called out to trusted code: a port's function, or an audit hook. */
  readonly isInTrustedCode?: boolean;
}

/** Innermost last. Whoever adds one takes it off again, in a `finally`. */
export const callers: Caller[] = [];

export function calledBy<T>(caller: Caller, code: () => T): T {
  callers.push(caller);
  try {
    return code();
  } finally {
    callers.pop();
  }
}

/** All that the running code may have seen, or nothing if it is ordinary or trusted code. */
export function secretsSeen(): Formula | undefined {
  if (callers.length === 0 || callers.at(-1)?.isInTrustedCode) return undefined;
  return callers.map(({ label }) => label).reduce(conjoin);
}
