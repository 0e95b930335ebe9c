// From the ids in a row to a label, and from a label back to ids.
import { escapeName, unescapeName } from '../../runtime/labels/formula.js';
import { ofClause } from '../../runtime/labels/groups.js';
import type { Clause, Formula } from '../../runtime/labels/formula.js';
import { single, union } from '../../runtime/labels/set.js';
import type { Owner } from './policy.js';

/** How a column holds ids. Only the catalog knows. */
export interface IdType {
  /** For the last four, equal values may differ as text, so their text is compared too. */
  readonly kind:
    'text' | 'int2' | 'int4' | 'int8' | 'uuid' | 'string' | 'numeric' | 'enum' | 'other';
  readonly isArray: boolean;
}

export const isExact = ({ kind }: IdType): boolean =>
  kind === 'text' || kind === 'uuid' || kind in BITS;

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
const NUMERIC = /^(-?\d{1,1000}(\.\d{1,1000})?|NaN)$/;
const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/;
/** A NUL is an error, and a lone surrogate would arrive as U+FFFD, which is another id. */
const UNSENDABLE = /[\0\p{Surrogate}]/u;
const BITS = { int2: 16, int4: 32, int8: 64 };

/**
 * Whether a column could hold `id`, and would give back the same text. The principals `user:007`
 * and `user:7` differ, though an integer column takes both for 7.
 */
export function fits(id: string, kind: IdType['kind']): boolean {
  switch (kind) {
    case 'uuid':
      return UUID.test(id);
    case 'numeric':
      return NUMERIC.test(id);
    case 'int2':
    case 'int4':
    case 'int8':
      return (
        INTEGER.test(id) && (id.length < 5 || BigInt.asIntN(BITS[kind], BigInt(id)) === BigInt(id))
      );
    default:
      return !UNSENDABLE.test(id);
  }
}

/** Whether an id that does not fit is another spelling of one that does. */
export function isMisspelt(id: string, kind: IdType['kind']): boolean {
  if (kind === 'uuid') return /^[\da-f]{32}$/i.test(id.trim().replace(/[-{}]/g, ''));
  return kind in BITS && /^\s*[+-]?\d+\s*$/.test(id) && !/^-?[1-9]\d*$/.test(id);
}

/** The ids that a column will hold if it is given `value`, where that is certain. */
export function idsIn(value: unknown, type: IdType | undefined): Ids | undefined {
  if (value === null) return [];
  if (!type || !isExact(type) || type.isArray !== Array.isArray(value)) return undefined;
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
