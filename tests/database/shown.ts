import { labelOf, LIOError } from 'typed-ifc';
import type { Labeled } from 'typed-ifc';
import { reveal } from 'typed-ifc/trusted';

const isLabeled = (value: unknown): value is Labeled<string, unknown> =>
  typeof value === 'object' && value !== null && JSON.stringify(value) === '"[Labeled]"';

/** Each labeled value as the text `label: value`, so that a test sees both. */
export function shown(value: unknown): unknown {
  if (isLabeled(value)) return `${String(labelOf(value))}: ${JSON.stringify(opened(value))}`;
  if (Array.isArray(value)) return value.map(shown);
  if (typeof value !== 'object' || value === null) return value;
  return Object.fromEntries(Object.entries(value).map(([key, field]) => [key, shown(field)]));
}

export const opened = <T>(value: Labeled<string, T>) => reveal(labelOf(value), value as never) as T;

export async function rejection(work: PromiseLike<unknown> | { execute: () => Promise<unknown> }) {
  try {
    await ('execute' in work ? work.execute() : work);
  } catch (error) {
    if (error instanceof LIOError) return error;
    throw error;
  }
  throw new Error('It was not rejected.');
}
