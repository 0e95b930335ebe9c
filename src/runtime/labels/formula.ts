// The secrecy half of DC labels: a formula in conjunctive normal form, without negation, that
// says who may read. Join is conjunction, and `a` flows to `b` when `b` implies `a`.
import { every, has, itemsOf, textOf, union } from './set.js';
import type { SortedSet, Tree } from './set.js';

/** Names of which a reader needs one. */
export type Clause = Tree<string>;

/** The clauses of two or more names. Only shared data has any, and `groups.ts` has their logic. */
export interface Groups {
  /** Some may be redundant. */
  readonly all: Tree<Clause>;
  with(other: Groups | undefined): Groups;
  /** Whether `reader` implies each of them. */
  holdIn(reader: Formula): boolean;
  /** Those that no other clause implies, in order. Equivalent formulas give the same list. */
  needed(names: SortedSet<string>): Clause[];
}

export interface Formula {
  /** A reader needs all of these. */
  readonly names: SortedSet<string>;
  readonly groups: Groups | undefined;
  /** Whether the compiler is blind to this label, so that only the monitor can check it. */
  readonly dynamic: boolean;
  readonly id: number;
  /** The id of the last formula that this one was found to flow to. An id keeps nothing alive. */
  below: number;
}

let lastId = 0;

export function formula(
  names: SortedSet<string>,
  groups: Groups | undefined,
  dynamic: boolean,
): Formula {
  return { names, groups, dynamic, id: ++lastId, below: 0 };
}

export const BOTTOM = formula(undefined, undefined, false);

export const asDynamic = (f: Formula): Formula => formula(f.names, f.groups, true);

export function conjoin(a: Formula, b: Formula): Formula {
  if (a === BOTTOM) return b;
  if (b === BOTTOM) return a;
  return formula(
    union(a.names, b.names),
    a.groups?.with(b.groups) ?? b.groups,
    a.dynamic || b.dynamic,
  );
}

function impliedBy(from: Formula, to: Formula): boolean {
  const holdsName = (name: string): boolean => has(to.names, name);
  const holds = every(from.names, holdsName, to.id) && (from.groups?.holdIn(to) ?? true);
  if (holds) from.below = to.id;
  return holds;
}

export function flows(from: Formula, to: Formula): boolean {
  return from === to || from === BOTTOM || from.below === to.id || impliedBy(from, to);
}

/** The canonical text, such as `hr&(user:1|user:2)`. It is empty for `Public`. */
export function canonical(f: Formula): string {
  return [...itemsOf(f.names), ...(f.groups?.needed(f.names) ?? []).map(textOf)].join('&');
}

/** Part of the stored format. After it, no name holds a separator, and two names never collide. */
export function escapeName(name: string): string {
  // Most names need nothing, and a `replace` with a callback is slow even then.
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
  return text || 'Public';
}

const LONGEST_IN_MESSAGE = 200;

export function brief(f: Formula): string {
  const text = display(f);
  return text.length > LONGEST_IN_MESSAGE ? `${text.slice(0, LONGEST_IN_MESSAGE)}...` : text;
}
