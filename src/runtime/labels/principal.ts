import type { Labels } from '../../types/join.js';
import type { Label, RunTimeTag } from '../../types/label.js';
import type { Name } from '../../types/literal.js';
import { asDynamic, BOTTOM, conjoin, escapeName, flows } from './formula.js';
import { clausesOf, ofClause } from './groups.js';
import type { Clause, Formula } from './formula.js';
import { checkedName, formulaOf, toLabel } from './label.js';
import { expected, misuse } from '../plumbing/misuse.js';
import { single, union } from './set.js';

/**
 * The label of one user, tenant or other party. The compiler keeps families apart, and the
 * monitor keeps ids apart. An integer id stands for its decimal digits.
 * @example
 * const owner = (id: string) => principal('user', id); // Label<`user:${string}`>
 */
export function principal<const Family extends string>(
  family: Name<Family>,
  id: string | number | bigint,
): Label<`${Family}:${string}`> {
  // A missing id, or a number too large to be exact, would give two parties one label.
  const isExact =
    typeof id === 'string' ? id !== '' : typeof id === 'bigint' || Number.isSafeInteger(id);
  if (!isExact) expected('an id: a string that is not empty, or a safe integer', id);
  return toLabel(ofClause(single(`${checkedName(family)}:${escapeName(String(id))}`)));
}

/**
 * `Public`, with the type of a family's principals: the viewer who has not logged in.
 * @example
 * const viewer = (id?: string) => (id ? principal('user', id) : anonymous('user'));
 */
export function anonymous<const Family extends string>(
  family: Name<Family>,
): Label<`${Family}:${string}`> {
  checkedName(family);
  return toLabel(asDynamic(BOTTOM));
}

/** The most names that one step of `anyOf` may write when it multiplies joins out. */
const MOST_NAMES = 100_000;

const nameCount = (clauses: Clause[]): number => clauses.reduce((sum, { size }) => sum + size, 0);

export function disjoin(a: Formula, b: Formula): Formula {
  if (flows(a, b)) return a;
  if (flows(b, a)) return b;
  const left = clausesOf(a);
  const right = clausesOf(b);
  const names = left.length * nameCount(right) + right.length * nameCount(left);
  if (left.length * right.length > 1 && names > MOST_NAMES) {
    throw misuse('anyOf over these joins needs over 100,000 names; give the group one principal');
  }
  return left.flatMap((x) => right.map((y) => ofClause(union(x, y)))).reduce(conjoin, BOTTOM);
}

/**
 * The label that any one of `labels` may read. It takes run-time labels; pass a tag through
 * `dynamic` first.
 * @example
 * const shared = anyOf(principal('user', 'ada'), principal('user', 'bo'));
 */
export function anyOf<Ls extends readonly RunTimeTag[]>(...labels: Labels<Ls>): Label<Ls[number]> {
  if (labels.length === 0)
    throw misuse('anyOf needs at least one label, or nobody could read the data');
  return toLabel(asDynamic(labels.map(formulaOf).reduce(disjoin)));
}
