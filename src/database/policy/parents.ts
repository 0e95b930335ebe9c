// Which rule and which key of its parent a `through` means, and the family that stands for that.
import { createHash } from 'node:crypto';
import { canonical, escapeName } from '../../runtime/labels/formula.js';
import type { Formula } from '../../runtime/labels/formula.js';
import { misuse } from '../../runtime/plumbing/misuse.js';
import type { LiveTable } from '../catalog/read.js';
import type { Draft } from './draft.js';
import type { Column, Table } from './policy.js';
import { THROUGH } from './terms.js';
import type { Term } from './terms.js';

export type Through = Extract<Term, { kind: 'through' }>;

/** Which of a parent's scopes a `through` means by default. */
export type Context = 'read' | 'update';

const textOf = (term: unknown): string =>
  JSON.stringify(term, (_, part: unknown) =>
    (part as Partial<Formula> | null)?.id ? canonical(part as Formula) : part,
  );

/** `'read'`, wherever the other would mean the same. Two scopes are then one rule, and are looked up once. */
export function contextFor(drafts: readonly Draft[], through: Through, given: Context): Context {
  const seen = new Set<Draft>();
  const differs = (term: Term): boolean => {
    if ('parts' in term) return term.parts.some(differs);
    if (!('table' in term)) return false;
    if (term.rule) return differs(term.rule);
    const parent = drafts.find(({ key }) => key === term.table);
    if (!parent || seen.has(parent)) return false;
    seen.add(parent);
    const { read, update } = parent.scopes;
    return textOf(read) !== textOf(update) || differs(read);
  };
  return differs(through) ? given : 'read';
}

/** The column of the parent that a foreign key refers to, or else its primary key. */
export function keyOf(
  column: Column,
  own: LiveTable | undefined,
  parent: Table,
  { primary, keys }: LiveTable,
): string {
  const unique = keys.filter(({ length }) => length === 1).flat();
  const referred = own?.references.find(
    (key) => key.column === column.name && key.table === parent.sql && unique.includes(key.to),
  );
  const key = referred?.to ?? primary;
  if (key !== undefined) return key;
  throw misuse(
    `the through of ${column.title} finds no unique column of ${parent.title}. Add a foreign key to one, or a primary key of one column`,
  );
}

/**
 * One for each parent, key and rule, or an id of one would pass for that of another. It is the same
 * in every process, since a label that holds it may be stored.
 */
export function familyName(
  parent: Table,
  otherKey: string | undefined,
  { rule }: Through,
  context: Context,
): string {
  const parts = [
    otherKey !== undefined && `by ${otherKey}`,
    rule && createHash('sha256').update(textOf(rule)).digest('hex').slice(0, 12),
    context === 'update' && 'to update',
  ];
  return escapeName([THROUGH + parent.title, ...parts].filter(Boolean).join(' '));
}
