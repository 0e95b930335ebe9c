// How secrets stand in the value of an expression.
import type { Column } from '../policy/policy.js';
import { secretUsed } from '../rules.js';

export interface Secrecy {
  /** A secret cell; JSON with cells inside; or a row with cells, on its way into JSON. */
  readonly kind: 'cell' | 'json' | 'row';
  /** Those that its cells can come from. The first is named in messages. */
  readonly columns: readonly [Column, ...Column[]];
  /** Of a cell: whether it may be a value that stands in for null. */
  readonly hasFallback?: boolean | undefined;
  /** Of JSON: whether it stands for one cell, which a subquery gave. */
  readonly isBoxed?: boolean | undefined;
}

/** One entry for each output. A public one has none. */
export type Secrecies = readonly (Secrecy | undefined)[];

export function refuse(secrecy: Secrecy | undefined, use: string): void {
  if (secrecy) throw secretUsed(secrecy.columns[0], use);
}

export function refuseAll(all: Secrecies, use: string): void {
  for (const secrecy of all) refuse(secrecy, use);
}

/** A value that holds all of `parts`. */
export function holding(kind: Secrecy['kind'], parts: Secrecies): Secrecy | undefined {
  const [first, ...others] = new Set(parts.flatMap((part) => part?.columns ?? []));
  return first && { kind, columns: [first, ...others] };
}

/** A column of a `union all`. */
export function either(left: Secrecy | undefined, right: Secrecy | undefined): Secrecy | undefined {
  for (const arm of [left, right])
    if (arm?.isBoxed) refuse(arm, 'a union, as the value of a subquery; use a join');
  if (!left || !right) return left ?? right;
  if (left.kind !== right.kind) refuse(left, 'a union whose other arm has JSON in its place');
  const { columns } = holding(left.kind, [left, right]) ?? left;
  return { kind: left.kind, columns, hasFallback: left.hasFallback === true || right.hasFallback };
}

export const isSameSecrecy = (a: Secrecy | undefined, b: Secrecy | undefined): boolean =>
  a?.kind === b?.kind &&
  a?.columns.length === b?.columns.length &&
  !a?.hasFallback === !b?.hasFallback;

/** Secrets keep their labels in these. Each says which of its arguments are values, and no keys. */
export const JSON_FUNCTIONS: ReadonlyMap<string, (place: number) => boolean> = new Map(
  ['json', 'jsonb'].flatMap((json): [string, (place: number) => boolean][] => [
    [`${json}_build_array`, () => true],
    [`${json}_build_object`, (place) => place % 2 === 1],
    [`${json}_object_agg`, (place) => place === 1],
    [`${json}_agg`, (place) => place === 0],
    [`to_${json}`, (place) => place === 0],
    [`row_to_${json}`, (place) => place === 0],
  ]),
);
