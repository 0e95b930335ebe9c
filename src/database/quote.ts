// The only ways in which a caller's text gets into SQL.
import { expected, misuse } from '../runtime/plumbing/misuse.js';

/** PostgreSQL takes no NUL, and `Statement` marks its gaps with one. */
function checked(text: unknown): string {
  if (typeof text !== 'string') expected('a string as a name or a literal', text);
  if (text.includes('\0')) throw misuse('a name or a literal must not hold a NUL character');
  return text;
}

export function identifier(name: unknown): string {
  const text = checked(name);
  return `"${text.includes('"') ? text.replaceAll('"', '""') : text}"`;
}

/** It means the same with `standard_conforming_strings` on and off. */
export function stringLiteral(text: unknown): string {
  const quoted = `'${checked(text).replaceAll("'", "''")}'`;
  return quoted.includes('\\') ? `E${quoted.replaceAll('\\', '\\\\')}` : quoted;
}

/** An array as the text of a parameter, which every driver passes on as it is. */
export const arrayText = (items: readonly string[]): string =>
  `{${items.map((item) => `"${item.replace(/["\\]/g, '\\$&')}"`).join(',')}}`;
