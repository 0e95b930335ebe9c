// SQL that compares the ids in an owner's column, byte for byte, and so that an index serves it.
import type { Node } from 'libpg-query';
import type { LiveType } from './catalog/read.js';
import {
  allOf,
  binary,
  bytewise,
  call,
  cast,
  derived,
  equalsAny,
  NULL,
  reference,
  select,
  strings,
  sublink,
  target,
  text,
  TEXT,
  TEXTS,
} from './parse/nodes.js';
import type { Condition } from './parse/nodes.js';
import { parseType } from './parse/parser.js';
import type { Known, Late, Planning } from './planning.js';
import { asArray } from './policy/held.js';
import type { IdList } from './policy/held.js';
import { isExact } from './policy/owners.js';
import type { IdType, Ids } from './policy/owners.js';
import type { Column, Owner } from './policy/policy.js';
import { howMany } from './readers.js';

export interface Row {
  /** Two rows with the same key give the same SQL. */
  readonly key: string;
  readonly sql: (column: Column) => Node;
  /** The ids in a column, if they are known before the statement runs. */
  readonly ids?: (column: Column) => Known<Ids> | undefined;
}

export const rowOf = (alias: string): Row => ({
  key: alias,
  sql: (column) => reference(alias, column.name),
});

export type OwnerType = IdType & Pick<LiveType, 'bare' | 'sized'>;

export const TEXT_ID: OwnerType = { kind: 'text', isArray: false, bare: 'text', sized: 'text' };

export function ownerType(planning: Planning, column: Column): OwnerType {
  const type = planning.catalog.typeOf(column);
  // A generated owner changes with other columns, so the guard would miss a relabeling.
  if (type && !type.isGenerated) return type;
  planning.guessed.add(column.title);
  return TEXT_ID;
}

/** A new value, to be compared as it will be in its column. Under another collation, 'ADA' could pass for 'ada'. */
export function collated({ catalog }: Planning, arg: Node, column: Column): Node {
  const name = catalog.typeOf(column)?.collate;
  return name ? { CollateClause: { arg, collname: strings(...name) } } : arg;
}

/** An id in SQL, or an array of ids. */
export interface Id {
  readonly node: Node;
  readonly type: OwnerType;
}

export const idIn = (planning: Planning, row: Row, column: Column): Id => ({
  node: row.sql(column),
  type: ownerType(planning, column),
});

export const asText = (value: Node, { isArray }: Pick<IdType, 'isArray'>): Node =>
  bytewise(cast(value, isArray ? TEXTS : TEXT));

const textOf = ({ of }: Known<IdList>, isArray: boolean): Late<string> =>
  isArray ? (binding) => asArray(of(binding)) : (binding) => of(binding).text;

export const asParameter = (planning: Planning, ids: Known<IdList>): Node =>
  cast(planning.supply(`${ids.key} as texts`, textOf(ids, true)), TEXTS);

/** Those values of an enum that are among some texts. A cast would fail for one that is not. */
function enumValues(texts: Node, { bare, isArray }: OwnerType): Node {
  const { arrayBounds, ...item } = parseType(bare);
  const all = call(
    'unnest',
    call('enum_range', cast(NULL, isArray ? item : { ...item, arrayBounds })),
  );
  const value = reference('enum', 'value');
  const fromClause = [derived(select({ targetList: [target(all)] }), 'enum', ['value'])];
  return sublink(
    'ARRAY_SUBLINK',
    select({
      targetList: [target(value)],
      fromClause,
      whereClause: equalsAny(cast(value, TEXT), texts),
    }),
  );
}

/** Whether an owner's column holds one of some ids. */
export function holdsAny(
  planning: Planning,
  { node: value, type }: Id,
  ids: Known<IdList>,
): Condition {
  const count = howMany(planning, ids);
  if (count === 0) return false;
  const isList = type.isArray || count > 1;
  const among = (value: Node, list: Node): Node =>
    type.isArray ? binary(value, '&&', list) : equalsAny(value, list);
  const compare = (value: Node, given: Node): Node =>
    isList ? among(value, given) : binary(value, '=', given);
  const given = (as: string): Node =>
    planning.supply(`${ids.key} as ${as} ${String(isList)}`, textOf(ids, isList));
  const texts = cast(given('text'), isList ? TEXTS : TEXT);
  // With the cast, it stays exact should a migration make the column a `citext`.
  if (type.kind === 'text' && !type.isArray) return compare(value, texts);
  const native =
    type.kind === 'enum'
      ? among(value, enumValues(asParameter(planning, ids), type))
      : type.kind === 'other' || compare(value, given(type.bare));
  return allOf([native, isExact(type) || compare(asText(value, type), texts)]);
}

/** Their ids, as a `text[]` that is never null and holds no null. */
export function idsOf(planning: Planning, row: Row, owners: readonly Owner[]): Node {
  const columns = owners.map(({ column }) => asText(row.sql(column), ownerType(planning, column)));
  const all = columns.reduce((left, right) => binary(left, '||', right), cast(text('{}'), TEXTS));
  return call('array_remove', call('array_remove', all, NULL), text(''));
}
