// A stored format: docs/storage.md defines it, and fixtures pin it.
import type { AnyLabel, Dynamic, Label } from '../../types/label.js';
import { BOTTOM, canonical, conjoin, escapeName, unescapeName } from './formula.js';
import { ofClause } from './groups.js';
import type { Clause, Formula } from './formula.js';
import { formulaOf, toDynamic } from './label.js';
import { expected, misuse } from '../plumbing/misuse.js';
import { single, union } from './set.js';

const MOST_CHARACTERS = 2_000_000;
const MOST_GROUPS = 10_000;

function withinLimits(text: string): string {
  const isLong = text.length > MOST_GROUPS;
  if (isLong && (text.length > MOST_CHARACTERS || text.split('(').length - 1 > MOST_GROUPS)) {
    throw misuse('a stored label holds at most 2,000,000 characters and 10,000 anyOf groups');
  }
  return text;
}

function malformed(text: string): never {
  throw misuse(
    /^ifc([2-9]|[1-9]\d+)\[/.test(text)
      ? 'this label has a newer format; upgrade typed-ifc'
      : 'malformed label; pass the text from encodeLabel unchanged',
  );
}

/** Only an id may hold an escaped colon. */
const NAME = /^(?![^:]*%003a)[\w.@%-]+(:[\w.@%-]+)?$/;

function isName(name: string): boolean {
  const isEscaped = (part: string): boolean => escapeName(unescapeName(part)) === part;
  return NAME.test(name) && (!name.includes('%') || name.split(':').every(isEscaped));
}

/** It skips what is no name, and then the result is not written as the text was. */
function parse(body: string): Formula {
  let parsed = BOTTOM;
  for (const text of body.split('&')) {
    let clause: Clause | undefined;
    for (const name of text.startsWith('(') ? text.slice(1, -1).split('|') : [text]) {
      if (isName(name)) clause = union(single(name), clause);
    }
    if (clause) parsed = conjoin(parsed, ofClause(clause));
  }
  return parsed;
}

const encode = (f: Formula): string => `ifc1[${canonical(f)}]`;

/**
 * A label as canonical, versioned ASCII text. Equal labels give equal text.
 * @example
 * encodeLabel(principal('user', 42)); // 'ifc1[user:42]'
 */
export function encodeLabel(l: AnyLabel): string {
  return withinLimits(encode(formulaOf(l)));
}

/**
 * The label that `encodeLabel` wrote. Any other text is refused.
 * @example
 * const row = { label: 'ifc1[user:42]', text: 'a private note' };
 * const note = label(decodeLabel(row.label), row.text);
 */
export function decodeLabel(text: string): Label<Dynamic> {
  if (typeof text !== 'string') expected('the text from encodeLabel', text);
  const parsed = parse(withinLimits(text).slice('ifc1['.length, -1));
  return encode(parsed) === text ? toDynamic(parsed) : malformed(text);
}
