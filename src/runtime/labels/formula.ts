// The secrecy half of DC labels: a formula in conjunctive normal form, without negation, that
// says who may read. Join is conjunction, and `a` flows to `b` when `b` implies `a`.
import { every, has, itemsOf, single, sizeOf, textOf, union } from './set.js';
import type { Item, SortedSet, Tree } from './set.js';

/** Names of which a reader needs one. */
export type Clause = Tree<string>;

export interface Formula {
  /** A reader needs all of these. */
  readonly names: SortedSet<string>;
  /** The clauses of two or more names. Some may be redundant; `neededGroups` leaves those out. */
  readonly groups: SortedSet<Clause>;
  /** Whether the compiler is blind to this label, so that only the monitor can check it. */
  readonly dynamic: boolean;
  readonly id: number;
  /** The id of the last formula that this one was found to flow to. An id keeps nothing alive. */
  below: number;
}

let lastId = 0;

export function formula(
  names: SortedSet<string>,
  groups: SortedSet<Clause>,
  dynamic: boolean,
): Formula {
  return { names, groups, dynamic, id: ++lastId, below: 0 };
}

export const BOTTOM = formula(undefined, undefined, false);

export const asDynamic = (f: Formula): Formula => formula(f.names, f.groups, true);

export function ofClause(clause: Clause): Formula {
  return clause.size > 1
    ? formula(undefined, single(clause), true)
    : formula(clause, undefined, true);
}

export function conjoin(a: Formula, b: Formula): Formula {
  if (a === BOTTOM) return b;
  if (b === BOTTOM) return a;
  return formula(union(a.names, b.names), union(a.groups, b.groups), a.dynamic || b.dynamic);
}

const some = <T extends Item>(set: SortedSet<T>, test: (item: T) => boolean): boolean =>
  !every(set, (item) => !test(item));

function overlap(a: SortedSet<string>, b: SortedSet<string>): boolean {
  return sizeOf(a) > sizeOf(b) ? overlap(b, a) : some(a, (name) => has(b, name));
}

function strictSubset(a: Clause, b: Clause): boolean {
  return a.size < b.size && every(a, (name) => has(b, name));
}

function impliedBy(from: Formula, to: Formula): boolean {
  const holdsName = (name: string): boolean => has(to.names, name);
  const holdsGroup = (group: Clause): boolean =>
    overlap(group, to.names) ||
    has(to.groups, group) ||
    some(to.groups, (other) => strictSubset(other, group));
  const holds = every(from.names, holdsName, to.id) && every(from.groups, holdsGroup, to.id);
  if (holds) from.below = to.id;
  return holds;
}

export function flows(from: Formula, to: Formula): boolean {
  return from === to || from === BOTTOM || from.below === to.id || impliedBy(from, to);
}

/** The groups that no other clause implies, in order. Equivalent formulas give the same list. */
function neededGroups({ names, groups }: Formula): Clause[] {
  const candidates = itemsOf(groups).filter((group) => !overlap(group, names));
  return candidates.length > 1 ? minimal(candidates) : candidates;
}

export function clausesOf(f: Formula): Clause[] {
  return [...itemsOf(f.names).map(single), ...neededGroups(f)];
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

/** The canonical text, such as `hr&(user:1|user:2)`. It is empty for `Public`. */
export function canonical(f: Formula): string {
  return [...itemsOf(f.names), ...neededGroups(f).map(textOf)].join('&');
}

/** Part of the stored format. After it, no name holds a separator, and two names never collide. */
export function escapeName(name: string): string {
  if (!/[^\w.@-]/.test(name)) return name;
  return name.replace(
    /[^\w.@-]/g,
    (unit) => `%${unit.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

export function unescapeName(name: string): string {
  return name.replace(/%(\w{4})/g, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)));
}

/** For people. Only letters and spaces are unescaped, so that an id cannot forge a line of a log. */
export function display(f: Formula): string {
  const text = canonical(f)
    .replace(/[&|]/g, ' $& ')
    .replace(/%\w{4}/g, (escape) => {
      const character = unescapeName(escape);
      return /[\p{L} ]/u.test(character) ? character : escape;
    });
  return text === '' ? 'Public' : text;
}

const LONGEST_IN_MESSAGE = 200;

export function brief(f: Formula): string {
  const text = display(f);
  return text.length > LONGEST_IN_MESSAGE ? `${text.slice(0, LONGEST_IN_MESSAGE)}...` : text;
}
