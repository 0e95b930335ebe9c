// The part of a formula that says "any one of these": what `anyOf` and a shared row give.
import { formula } from './formula.js';
import type { Clause, Formula, Groups } from './formula.js';
import { every, has, itemsOf, single, sizeOf, union } from './set.js';
import type { Item, SortedSet, Tree } from './set.js';

const some = <T extends Item>(set: SortedSet<T>, test: (item: T) => boolean): boolean =>
  !every(set, (item) => !test(item));

function overlap(a: SortedSet<string>, b: SortedSet<string>): boolean {
  return sizeOf(a) > sizeOf(b) ? overlap(b, a) : some(a, (name) => has(b, name));
}

function strictSubset(a: Clause, b: Clause): boolean {
  return a.size < b.size && every(a, (name) => has(b, name));
}

/** Each group is filed under its rarest name, which spares comparing all pairs. */
function minimal(groups: Clause[]): Clause[] {
  const counts = new Map<string, number>();
  const filed = new Map<string, Clause[]>();
  const count = (name: string): number => counts.get(name) ?? 0;
  for (const group of groups) for (const name of itemsOf(group)) counts.set(name, count(name) + 1);
  for (const group of groups) {
    const rarest = itemsOf(group).reduce((a, b) => (count(b) < count(a) ? b : a));
    const others = filed.get(rarest) ?? [];
    others.push(group);
    filed.set(rarest, others);
  }
  return groups.filter((group) =>
    every(group, (name) => !filed.get(name)?.some((other) => strictSubset(other, group))),
  );
}

class GroupSet implements Groups {
  constructor(readonly all: Tree<Clause>) {}

  with(other: Groups | undefined): Groups {
    return other ? new GroupSet(union(this.all, other.all)) : this;
  }

  holdIn({ names, groups, id }: Formula): boolean {
    const holds = (group: Clause): boolean =>
      overlap(group, names) ||
      has(groups?.all, group) ||
      some(groups?.all, (other) => strictSubset(other, group));
    return every(this.all, holds, id);
  }

  needed(names: SortedSet<string>): Clause[] {
    const candidates = itemsOf(this.all).filter((group) => !overlap(group, names));
    return candidates.length > 1 ? minimal(candidates) : candidates;
  }
}

export function ofClause(clause: Clause): Formula {
  return clause.size > 1
    ? formula(undefined, new GroupSet(single(clause)), true)
    : formula(clause, undefined, true);
}

export function clausesOf({ names, groups }: Formula): Clause[] {
  return [...itemsOf(names).map(single), ...(groups?.needed(names) ?? [])];
}
