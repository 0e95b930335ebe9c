import { inspect } from 'node:util';
import { flowsTo, LIOError, Public, tag } from 'typed-ifc';
import type { AnyLabel, Label, LIO } from 'typed-ifc';
import { evaluate, sink } from 'typed-ifc/trusted';

export const hr = tag('hr');
export const finance = tag('finance');
export const SECRET = 'hunter2';

/** Hides a program's labels from the compiler, as a cast in a user's code would. */
export const unchecked = <A>(m: LIO<string, A, never>) => m as LIO<never, A, string>;

export const same = (a: AnyLabel | undefined, b: AnyLabel) => !!a && flowsTo(a, b) && flowsTo(b, a);

export function recorder<L extends string = never>(l: Label<L> = Public as never, name?: string) {
  const seen: unknown[] = [];
  return { seen, out: sink(l, (value: unknown) => seen.push(value), { name }) };
}

export function thrownBy(f: () => unknown): LIOError {
  try {
    f();
  } catch (error) {
    return error as LIOError;
  }
  throw new Error('It did not throw.');
}

export async function failureOf(m: LIO<string, unknown, never>, options = {}): Promise<LIOError> {
  const outcome = await evaluate(m, options);
  if (outcome.ok) throw new Error('It did not fail.');
  if (!(outcome.error instanceof LIOError)) throw new Error('It is no LIOError.');
  return outcome.error;
}

/** All that a logger could get out of a value. */
export const dump = (value: unknown) =>
  inspect(value, { showHidden: true, depth: 10, getters: true });

export const tick = () => new Promise((resolve) => setTimeout(resolve, 1));

export function heapUsed(): number {
  if (!globalThis.gc) throw new Error('Run with --expose-gc.');
  globalThis.gc();
  return process.memoryUsage().heapUsed;
}

export const range = (length: number) => Array.from({ length }, (_, index) => index);
