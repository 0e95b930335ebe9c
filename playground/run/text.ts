// Values and failures, as text.
import { inspect } from 'loupe';
import { LIOError } from 'typed-ifc';
import { LONGEST_NOTE } from './protocol.js';

/** The printer writes zero with a sign. */
const stylize = (text: string): string => (text === '+0' ? '0' : text);

export const show = (value: unknown): string => inspect(value, { stylize });

export const shorten = (text: string, length = LONGEST_NOTE): string =>
  text.length > length ? `${text.slice(0, length - 1)}…` : text;

export function explain(error: unknown): string {
  if (error instanceof LIOError) return error.kind === 'ifc' ? error.message : explain(error.cause);
  return error instanceof Error ? `${error.name}: ${error.message}` : show(error);
}
