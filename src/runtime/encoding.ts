// A stored format: docs/stored-labels.md defines it, and fixtures pin it.
import type { AnyLabel, Dynamic, Label } from '../types/label.js';
import { BOTTOM, canonical, conjoin, escapeName, ofClause, unescapeName } from './formula.js';
import type { Formula } from './formula.js';
import { formulaOf, toDynamic } from './label.js';
import { expected, misuse } from './misuse.js';
import { single, union } from './set.js';

const MOST_CHARACTERS = 2_000_000;
const MOST_GROUPS = 10_000;

function withinLimits(text: string): string {
  if (text.length > MOST_CHARACTERS || text.split('(').length - 1 > MOST_GROUPS) {
    throw misuse('a stored label holds at most 2,000,000 characters and 10,000 anyOf groups');
  }
  return text;
}

function malformed(): never {
  throw misuse('malformed label; pass the text from encodeLabel unchanged');
}

function parseName(name: string): string {
  const parts = name.split(':');
  const valid = (part: string): boolean => !!part && escapeName(unescapeName(part)) === part;
  // Only an id may hold an escaped colon.
  const wellFormed = parts.length < 3 && parts.every(valid) && !parts[0]?.includes('%003a');
  return wellFormed ? name : malformed();
}

function parseClause(clause: string): Formula {
  const names = clause.replace(/^\(|\)$/g, '').split('|');
  return ofClause(names.map((name) => single(parseName(name))).reduce((a, b) => union(a, b)));
}

/**
 * A label as canonical, versioned ASCII text. Equal labels give equal text.
 * @example
 * encodeLabel(principal('user', 42)); // 'ifc1[user:42]'
 */
export function encodeLabel(l: AnyLabel): string {
  return withinLimits(`ifc1[${canonical(formulaOf(l))}]`);
}

/**
 * The label that `encodeLabel` wrote. Any other text is refused.
 * @example
 * const row = { label: 'ifc1[user:42]', text: 'a private note' };
 * const note = label(decodeLabel(row.label), row.text);
 */
export function decodeLabel(text: string): Label<Dynamic> {
  if (typeof text !== 'string') expected('the text from encodeLabel', text);
  if (/^ifc([2-9]|[1-9]\d+)\[/.test(withinLimits(text))) {
    throw misuse('this label has a newer format; upgrade typed-ifc');
  }
  const body = (/^ifc1\[(.*)\]$/.exec(text) ?? malformed())[1];
  const parsed = body ? body.split('&').map(parseClause).reduce(conjoin) : BOTTOM;
  return canonical(parsed) === body ? toDynamic(parsed) : malformed();
}
