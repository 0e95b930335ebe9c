// SQL that matches the ids of one table against those of another. Two ids match if their text is the
// same, and not empty. Where their types allow it, they are compared as they are, so that an index serves.
import type { Node, SelectStmt } from 'libpg-query';
import { asText, TEXT_ID } from './ids.js';
import type { Id, OwnerType } from './ids.js';
import {
  allOf,
  binary,
  call,
  cast,
  derived,
  equalsAny,
  isIn,
  reference,
  select,
  strings,
  sublink,
  target,
  text,
  union,
} from './parse/nodes.js';
import type { Condition } from './parse/nodes.js';
import { parseType } from './parse/parser.js';
import type { Late, Planning } from './planning.js';
import { fits, isExact } from './policy/owners.js';

const isInteger = ({ kind }: OwnerType): boolean => kind.startsWith('int');

/** Whether the server's `=` of the two types is that of their texts. */
function areAlike(a: OwnerType, b: OwnerType): boolean {
  if (!isExact(a) || !isExact(b)) return false;
  if (a.isArray && b.isArray) return a.bare === b.bare;
  return a.kind === b.kind || (isInteger(a) && isInteger(b));
}

function overlap(a: Id, b: Id): Node {
  if (a.type.isArray) return b.type.isArray ? binary(a.node, '&&', b.node) : overlap(b, a);
  return b.type.isArray ? equalsAny(a.node, b.node) : binary(a.node, '=', b.node);
}

const textOf = ({ node, type }: Id): Id => ({
  node: asText(node, type),
  type: { ...TEXT_ID, isArray: type.isArray },
});

const mayBeEmpty = (type: OwnerType): boolean => !isInteger(type) && type.kind !== 'uuid';

function match(a: Id, b: Id): Condition {
  if (!mayBeEmpty(a.type) || !mayBeEmpty(b.type)) return overlap(a, b);
  const one = [a, b].find(({ type }) => !type.isArray);
  if (one) return allOf([overlap(a, b), binary(one.node, '<>', text(''))]);
  return overlap(a, { ...b, node: call('array_remove', b.node, text('')) });
}

export function isSameId(a: Id, b: Id): Condition {
  if (areAlike(a.type, b.type)) return match(a, b);
  // As for `citext`: this alone would match too much, but it lets an index serve.
  const isNear = a.type.bare === b.type.bare && a.type.kind !== 'other' && !a.type.isArray;
  return allOf([!isNear || overlap(a, b), match(textOf(a), textOf(b))]);
}

/** One that the ids of all these types can be cast to, and keep their text. */
export function commonType(types: readonly OwnerType[]): OwnerType {
  const kinds = types.map(({ kind }) => kind).sort();
  const [widest = 'text'] = kinds.slice(-1);
  const isShared =
    kinds.every((kind) => kind === 'uuid') || kinds.every((kind) => kind.startsWith('int'));
  return isShared ? { kind: widest, isArray: false, bare: widest, sized: widest } : TEXT_ID;
}

const always =
  (id: string): Late<string> =>
  () =>
    id;

/** An id that a label spells out, unless no column of this type could hold it. */
export const givenId = (planning: Planning, id: string, type: OwnerType): Id | false =>
  fits(id, type.kind) && {
    node: cast(planning.supply(`the ${type.bare} ${id}`, always(id)), parseType(type.bare)),
    type,
  };

/** For a select list: a row for each id. All get one collation, which takes only equal text for equal. */
export function itemsOfId({ node, type: own }: Id, type: OwnerType): Node {
  const arg = cast(own.isArray ? call('unnest', node) : node, parseType(type.bare));
  return type.kind === 'text' ? { CollateClause: { arg, collname: strings('default') } } : arg;
}

/** The same rows of one column, as a plain select. That may stand where a union, a lock or a `with` may not. */
export const apart = (
  planning: Planning,
  query: SelectStmt,
  change = (id: Node): Node => id,
): SelectStmt => {
  const alias = planning.newAlias();
  return select({
    targetList: [target(change(reference(alias, 'id')))],
    fromClause: [derived(query, alias, ['id'])],
  });
};

export function unionOf([first, ...others]: readonly SelectStmt[]): SelectStmt | undefined {
  return first && others.reduce((all, next) => union(all, next, true), first);
}

/** `ids` selects values of `type`. An array of them is made once, and lets an index serve under an `or`. */
export function isAmong(id: Id, ids: SelectStmt, type: OwnerType, mayJoin: boolean): Condition {
  if (mayJoin && !id.type.isArray && areAlike(id.type, type))
    return allOf([isIn(id.node, ids), !mayBeEmpty(type) || binary(id.node, '<>', text(''))]);
  return isSameId(id, {
    node: sublink('ARRAY_SUBLINK', ids),
    type: { ...type, isArray: true, bare: `${type.bare}[]` },
  });
}
