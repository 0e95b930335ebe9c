// From the ids in a row to a label, and from a label back to ids.
import { escapeName, unescapeName } from '../runtime/labels/formula.js';
import { ofClause } from '../runtime/labels/groups.js';
import type { Clause, Formula } from '../runtime/labels/formula.js';
import { single, union } from '../runtime/labels/set.js';
import type { IdType, Owner } from './policy.js';

/** The label of a row with no owner. No viewer is meant to hold it. */
export const NOBODY = /* @__PURE__ */ ofClause(/* @__PURE__ */ single('nobody:at-all'));

export type Ids = readonly (string | null)[];

/** `ids` has an entry for each owner. */
export function labelFrom(owners: readonly Owner[], ids: readonly Ids[]): Formula {
  let clause: Clause | undefined;
  owners.forEach(({ family }, index) => {
    for (const id of ids[index] ?? []) {
      if (id) clause = union(single(`${family}:${escapeName(id)}`), clause);
    }
  });
  return clause ? ofClause(clause) : NOBODY;
}

export function idsAmong(names: readonly string[], family: string): string[] {
  const prefix = `${family}:`;
  const ids: string[] = [];
  for (const name of names) {
    if (!name.startsWith(prefix)) continue;
    const id = name.slice(prefix.length);
    ids.push(id.includes('%') ? unescapeName(id) : id);
  }
  return ids;
}

const INTEGER = /^(0|-?[1-9]\d{0,18})$/;
const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/;
/** A NUL is an error, and a lone surrogate would arrive as U+FFFD, which is another id. */
const UNSENDABLE = /[\0\p{Surrogate}]/u;
const BITS = { int2: 16, int4: 32, int8: 64 };

/**
 * Whether a column could hold `id`, and would give back the same text. The principals `user:007`
 * and `user:7` differ, though an integer column takes both for 7.
 */
export function fits(id: string, kind: IdType['kind']): boolean {
  if (kind === 'text' || kind === 'other') return !UNSENDABLE.test(id);
  if (kind === 'uuid') return UUID.test(id);
  return (
    INTEGER.test(id) && (id.length < 5 || BigInt.asIntN(BITS[kind], BigInt(id)) === BigInt(id))
  );
}

/** The ids that a column will hold if it is given `value`, where that is certain. */
export function idsIn(value: unknown, type: IdType | undefined): Ids | undefined {
  if (value === null) return [];
  if (!type || type.kind === 'other' || type.isArray !== Array.isArray(value)) return undefined;
  const ids: (string | null)[] = [];
  for (const item of type.isArray ? (value as unknown[]) : [value]) {
    if (item === null) continue;
    const isId =
      typeof item === 'string' ||
      typeof item === 'bigint' ||
      (typeof item === 'number' && Number.isSafeInteger(item));
    const id = isId ? String(item) : undefined;
    // A `varchar(n)` drops trailing spaces that do not fit.
    if (id === undefined || !fits(id, type.kind) || id.endsWith(' ')) return undefined;
    ids.push(id);
  }
  return ids;
}
