// What follows from the form of two rules alone. Columns count by name, so the rules may be of two tables.
import { BOTTOM, conjoin } from '../../runtime/labels/formula.js';
import type { Formula } from '../../runtime/labels/formula.js';
import { mayFlow } from '../../runtime/programs/monitor.js';
import { waysOf } from './families.js';
import { NOBODY } from './owners.js';
import { isRowRule, ownersIn } from './policy.js';
import type { Owner, Rule } from './policy.js';

export const isSameOwner = (a: Owner, b: Owner): boolean =>
  a.family === b.family && a.column.name === b.column.name;

export const labelOfWay = (way: readonly Rule[]): Formula =>
  way.filter((part): part is Formula => !isRowRule(part)).reduce(conjoin, BOTTOM);

function follows(leaf: Rule, way: readonly Rule[]): boolean {
  if (!isRowRule(leaf)) return mayFlow(leaf, labelOfWay(way));
  if (leaf.kind === 'when') return way.some((part) => 'text' in part && part.text === leaf.text);
  return ownersIn(leaf).every((owner) =>
    way.flatMap(ownersIn).some((own) => isSameOwner(own, owner)),
  );
}

/** Whether whoever meets all of `way` also meets `rule`. */
export const isEnoughFor = (way: readonly Rule[], rule: Rule): boolean =>
  way.includes(NOBODY) || waysOf(rule).some((needed) => needed.every((leaf) => follows(leaf, way)));

/** Whether `from` flows to `to` in every row. */
export const alwaysFlows = (from: Rule, to: Rule): boolean =>
  from === to || waysOf(to).every((way) => isEnoughFor(way, from));
