import { canonical } from '../labels/formula.js';
import { clausesOf } from '../labels/groups.js';
import type { Clause, Formula } from '../labels/formula.js';
import { textOf } from '../labels/set.js';

function compareClauses(a: Clause, b: Clause): number {
  if (a.size !== b.size) return a.size - b.size;
  return Number(textOf(a) > textOf(b)) - Number(textOf(a) < textOf(b));
}

/**
 * Where two sorted lists first differ, the label with the smaller clause demands something that the
 * other does not imply. So it cannot be the lower of the two, and may go last.
 */
function compareLabels(a: readonly Clause[], b: readonly Clause[]): number {
  for (const [index, clause] of a.entries()) {
    const other = b[index];
    const order = other ? compareClauses(other, clause) : 1;
    if (order !== 0) return order;
  }
  return a.length - b.length;
}

/** The distinct labels, each after all that flow to it. It sorts, and does not compare all pairs. */
export function lowestFirst(labels: readonly Formula[]): Formula[] {
  const distinct = new Map(labels.map((label) => [canonical(label), label]));
  return Array.from(distinct.values(), (label) => ({
    label,
    clauses: clausesOf(label).sort(compareClauses),
  }))
    .sort((a, b) => compareLabels(a.clauses, b.clauses))
    .map(({ label }) => label);
}
