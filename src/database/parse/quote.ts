// The only ways in which a caller's text gets into SQL, and the way back from the text of an array.
import { expected, misuse } from '../../runtime/plumbing/misuse.js';

/** PostgreSQL takes no NUL. */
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

const arrayItem = (item: string): string =>
  `"${item.includes('"') || item.includes('\\') ? item.replace(/["\\]/g, '\\$&') : item}"`;

/** An array as the text of a parameter, which every driver passes on as it is. */
export const arrayText = (items: readonly string[]): string => `{${items.map(arrayItem).join()}}`;

/** The items of a `text[]` as the server writes it, in all its dimensions, without the nulls. */
export function arrayItems(text: string): string[] {
  const items: string[] = [];
  // Bounds may come first, as in `[0:1]={a,b}`.
  for (let at = text.indexOf('{') + 1; at < text.length; at++) {
    const start = at;
    if (text[at] === '"') {
      for (at++; at < text.length && text[at] !== '"'; at++) if (text[at] === '\\') at++;
      items.push(text.slice(start + 1, at).replace(/\\(.)/g, '$1'));
    } else {
      while (at < text.length && text[at] !== ',' && text[at] !== '{' && text[at] !== '}') at++;
      const word = text.slice(start, at);
      if (word !== '' && word !== 'NULL') items.push(word);
    }
  }
  return items;
}
