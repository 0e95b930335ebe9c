// The label that a rule gives to a row, once the values of that row are at hand.
import { BOTTOM, conjoin, flows, formula } from '../../runtime/labels/formula.js';
import type { Clause, Formula } from '../../runtime/labels/formula.js';
import { clausesOf, ofClause } from '../../runtime/labels/groups.js';
import { disjoin } from '../../runtime/labels/principal.js';
import { itemsOf, union } from '../../runtime/labels/set.js';
import { familiesIn, familyIn, grantsBehind } from './families.js';
import { labelFrom, NOBODY } from './owners.js';
import type { Ids } from './owners.js';
import { isRowRule } from './policy.js';
import type { Policy, Rule } from './policy.js';

/** An array of PostgreSQL's can have several dimensions. `flat` is slow, so it is kept for those. */
function idsHeld(held: unknown): Ids {
  if (!Array.isArray(held)) return [held as string | null];
  return (Array.isArray(held[0]) ? held.flat(Infinity) : held) as Ids;
}

/** It takes from `values` the ids of each owner, and the truth of each `when`, in order. */
export function labelOfRule(rule: Rule, values: unknown[]): Formula {
  if (!isRowRule(rule)) return rule;
  if (rule.kind === 'owners')
    return labelFrom(rule.owners, values.splice(0, rule.owners.length).map(idsHeld));
  if (rule.kind === 'when') return values.shift() === true ? BOTTOM : NOBODY;
  const parts = rule.parts.map((part) => labelOfRule(part, values));
  if (rule.kind === 'both') return parts.includes(NOBODY) ? NOBODY : parts.reduce(conjoin);
  const [first = NOBODY, ...others] = parts.filter((part) => part !== NOBODY);
  return others.reduce(disjoin, first);
}

/** Gives those parts of a viewer by which grants can let them meet a rule. */
export function partsThatCount({ grants }: Policy, rule: Rule): (viewer: Formula) => Formula {
  const matched = new Set([...grantsBehind(grants, rule)].flatMap(({ to }) => familiesIn(to)));
  // One of a group may meet the rule by a grant, and another directly.
  const inGroups = new Set([...matched, ...familiesIn(rule)]);
  const known = new WeakMap<Formula, Formula>();
  const counts = (clause: Clause): boolean =>
    itemsOf(clause).every((name) => (clause.size > 1 ? inGroups : matched).has(familyIn(name)));
  return (viewer) => {
    const clauses = known.has(viewer) ? [] : clausesOf(viewer);
    if (clauses.length === 1) return clauses.every(counts) ? viewer : BOTTOM;
    const parts = known.get(viewer) ?? clauses.filter(counts).map(ofClause).reduce(conjoin, BOTTOM);
    known.set(viewer, parts);
    return parts;
  };
}

const isOneName = (label: Formula): label is Formula & { readonly names: Clause } =>
  !label.groups && label.names?.size === 1;

/**
 * The label for a viewer who holds it by grants. It still flows to where it came from, and it flows
 * to the viewer with no database at hand. What they hold directly stays needed.
 */
export function heldByGrant(label: Formula, viewer: Formula, parts: Formula): Formula {
  if (flows(label, viewer)) return label;
  // The usual case, in a fraction of the time.
  if (isOneName(label) && isOneName(parts)) return ofClause(union(label.names, parts.names));
  const { names, groups } = clausesOf(label)
    .map(ofClause)
    .map((clause) => (flows(clause, viewer) ? clause : disjoin(clause, parts)))
    .reduce(conjoin, BOTTOM);
  return formula(names, groups, true);
}
