// A persistent sorted set (a treap). A union shares structure with its operands, so a label that
// gains principals one at a time costs O(log n) a step, and needs no table that outlives it.

/** A name, or a set of names. */
export type Item = string | Tree<string>;

export interface Tree<T extends Item> {
  readonly item: T;
  readonly left: SortedSet<T>;
  readonly right: SortedSet<T>;
  /** Random, so that no choice of ids can unbalance the tree. */
  readonly rank: number;
  readonly size: number;
  /** The id of the last test that this whole subtree passed; see `every`. */
  passed: number;
  text: string | undefined;
}

export type SortedSet<T extends Item> = Tree<T> | undefined;

export const sizeOf = (set: SortedSet<Item>): number => set?.size ?? 0;

function node<T extends Item>(
  item: T,
  rank: number,
  left?: SortedSet<T>,
  right?: SortedSet<T>,
): Tree<T> {
  const size = sizeOf(left) + sizeOf(right) + 1;
  return { item, left, right, rank, size, passed: 0, text: undefined };
}

export const single = <T extends Item>(item: T): Tree<T> => node(item, Math.random());

/** What items are sorted by, and how they are written: `a`, or `(a|b)`. */
export function textOf(item: Item): string {
  return typeof item === 'string' ? item : (item.text ??= `(${itemsOf(item).join('|')})`);
}

function withChildren<T extends Item>(
  at: Tree<T>,
  left: SortedSet<T>,
  right: SortedSet<T>,
): Tree<T> {
  return left === at.left && right === at.right ? at : node(at.item, at.rank, left, right);
}

function before<T extends Item>(set: SortedSet<T>, text: string): SortedSet<T> {
  if (!set) return set;
  if (textOf(set.item) === text) return set.left;
  return textOf(set.item) < text
    ? withChildren(set, set.left, before(set.right, text))
    : before(set.left, text);
}

function after<T extends Item>(set: SortedSet<T>, text: string): SortedSet<T> {
  if (!set) return set;
  if (textOf(set.item) === text) return set.right;
  return textOf(set.item) < text
    ? after(set.right, text)
    : withChildren(set, after(set.left, text), set.right);
}

export function union<T extends Item>(a: Tree<T>, b: SortedSet<T>): Tree<T>;
export function union<T extends Item>(a: SortedSet<T>, b: SortedSet<T>): SortedSet<T>;
export function union<T extends Item>(a: SortedSet<T>, b: SortedSet<T>): SortedSet<T> {
  if (!a || !b || a === b) return a ?? b;
  if (a.rank < b.rank) return union(b, a);
  const text = textOf(a.item);
  return withChildren(a, union(a.left, before(b, text)), union(a.right, after(b, text)));
}

export function has<T extends Item>(set: SortedSet<T>, item: T): boolean {
  while (set && textOf(set.item) !== textOf(item)) {
    set = textOf(item) < textOf(set.item) ? set.left : set.right;
  }
  return set !== undefined;
}

/**
 * Whether all items pass. With an `id` that stands for the test, subtrees remember that they
 * passed, and testing a set again after it grew visits only the new path.
 */
export function every<T extends Item>(
  set: SortedSet<T>,
  test: (item: T) => boolean,
  id?: number,
): boolean {
  if (!set || set.passed === id) return true;
  const passes = test(set.item) && every(set.left, test, id) && every(set.right, test, id);
  if (passes && id !== undefined) set.passed = id;
  return passes;
}

/** In order. */
export function itemsOf<T extends Item>(set: SortedSet<T>, items: T[] = []): T[] {
  if (set) {
    itemsOf(set.left, items);
    items.push(set.item);
    itemsOf(set.right, items);
  }
  return items;
}
