// How the grants of a policy lead from one family to another.
import { unescapeName } from '../../runtime/labels/formula.js';
import type { Formula } from '../../runtime/labels/formula.js';
import { clausesOf } from '../../runtime/labels/groups.js';
import { itemsOf } from '../../runtime/labels/set.js';
import { misuse } from '../../runtime/plumbing/misuse.js';
import { columnsIn, isOwnership, isRowRule, leavesOf, ownersIn } from './policy.js';
import type { Column, Grant, Owner, Policy, Rule, Table } from './policy.js';

type Grants = Policy['grants'];

/** Of a principal. A tag stands for itself. */
export const familyIn = (name: string): string => name.split(':', 1).join();

export const namesIn = (label: Formula): string[] =>
  clausesOf(label).flatMap((clause) => itemsOf(clause));

/** The families and tags that a rule names itself. */
export const familiesIn = (rule: Rule): string[] =>
  leavesOf(rule).flatMap((leaf) =>
    isRowRule(leaf) ? ownersIn(leaf).map(({ family }) => family) : namesIn(leaf).map(familyIn),
  );

export const usesGrants = (grants: Grants, rule: Rule): boolean =>
  grants.size > 0 && familiesIn(rule).some((family) => grants.has(family));

/** The grants by which one can come to meet a rule, however far away. */
export function grantsBehind(grants: Grants, rule: Rule): Set<Grant> {
  const found = new Set<Grant>();
  const add = (own: Rule): void => {
    for (const family of familiesIn(own))
      for (const grant of grants.get(family) ?? []) found.add(grant);
  };
  if (grants.size > 0) add(rule);
  for (const { to } of found) add(to);
  return found;
}

/** One way to meet a grant: all of `rest`, and for a family that is granted to itself, holding `step`. */
export interface Arm {
  readonly grant: Grant;
  readonly step: Owner | undefined;
  readonly rest: readonly Rule[];
}

const MOST_WAYS = 256;

/** Each way is a list of rules with one owner or none. */
export function waysOf(rule: Rule): Rule[][] {
  if (isOwnership(rule))
    return rule.owners.map((owner, index) => [
      { ...rule, key: `${rule.key} ${index}`, owners: [owner] },
    ]);
  if (!('parts' in rule)) return [[rule]];
  const parts = rule.parts.map(waysOf);
  if (rule.kind === 'either') return parts.flat();
  if (parts.reduce((count, { length }) => count * length, 1) > MOST_WAYS)
    throw misuse(
      `a rule can be met in over ${MOST_WAYS} ways. Give a part of it a family of its own`,
    );
  return parts.reduce((all, ways) => all.flatMap((start) => ways.map((way) => [...start, ...way])));
}

export function armsOf(grants: Grants, family: string): Arm[] {
  return (grants.get(family) ?? []).flatMap((grant) =>
    waysOf(grant.to).map((way): Arm => {
      const [own, second] = way.filter((rule) => familiesIn(rule).includes(family));
      if (second ?? (own && !isOwnership(own))) throw cycle([family, family]);
      return { grant, step: own && ownersIn(own)[0], rest: way.filter((rule) => rule !== own) };
    }),
  );
}

const cycle = (families: readonly string[]): Error =>
  misuse(
    `the policy has a cycle that cannot be evaluated: ${families.map(unescapeName).join(' needs ')}. For a tree, grant one family to itself, by one column at a time: { folder: { id: 'id', to: ownedBy({ folder: 'parentId' }) } }`,
  );

export function checkCycles(grants: Grants): void {
  const done = new Set<string>();
  const visit = (family: string, path: readonly string[]): void => {
    if (path.includes(family)) throw cycle([...path.slice(path.indexOf(family)), family]);
    if (done.has(family)) return;
    for (const { rest } of armsOf(grants, family))
      for (const next of rest.flatMap(familiesIn)) visit(next, [...path, family]);
    done.add(family);
  };
  for (const family of grants.keys()) visit(family, []);
}

/** Whether there is just one way to meet a rule, so that it is a row of joins. */
export function isChain(grants: Grants, rule: Rule): boolean {
  const behind = [...grantsBehind(grants, rule)];
  return (
    waysOf(rule).length === 1 &&
    behind.every(({ family }) =>
      armsOf(grants, family).every(({ step }, index) => !step && index === 0),
    )
  );
}

export const hasChoice = (rule: Rule): boolean => waysOf(rule).length > 1;

/** Those that change with these columns of a table, or else with its rows. A new parent has no children yet. */
export const grantsIn = (grants: Grants, table: Table, columns?: readonly Column[]): Grant[] =>
  [...grants.values()]
    .flat()
    .filter(
      ({ table: own, id, to, isThrough }) =>
        own === table &&
        (columns ? [id, ...columnsIn(to)].some((column) => columns.includes(column)) : !isThrough),
    );
