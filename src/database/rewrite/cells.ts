// The SQL that says which label a cell has.
import type { Node } from 'libpg-query';
import type { Secrecies } from '../check/secrecy.js';
import { isOfRow, labelIn } from '../flows.js';
import { ownerType, rowOf } from '../ids.js';
import type { Row } from '../ids.js';
import type { LabelSource } from '../label/layout.js';
import { meets } from '../meets.js';
import {
  allOf,
  call,
  cases,
  cast,
  isNull,
  isSame,
  isTrue,
  NULL,
  reference,
  text,
  TEXT,
  TEXTS,
  toNode,
  wholeRow,
} from '../parse/nodes.js';
import type { Condition } from '../parse/nodes.js';
import { partsThatCount } from '../policy/labels.js';
import { isOwnership, isRowRule, keyOf, leavesOf } from '../policy/policy.js';
import type { Column, Owner, Rule } from '../policy/policy.js';
import { bodyOfSource } from '../resolve/tree.js';
import type { Expression, Field, Source } from '../resolve/tree.js';
import { inScopes, isGranted } from '../rules.js';
import { writeTo } from './filters.js';
import type { Rewriting } from './rewriting.js';

/** A label that is the same in all rows, but for its owners. Or else the SQL of a tag. */
export type Origin =
  | {
      readonly label: number;
      readonly owners: Node | undefined;
      readonly owner?: Column | undefined;
    }
  | { readonly tag: Node };

/** Whether an outer join found a row. Unlike `is not null`, this does not ask about its columns. */
export function isPresent({ planning, walled }: Rewriting, source: Source): Node {
  const isStored =
    source.kind === 'table' &&
    planning.catalog.live(source.table)?.isView === false &&
    !walled.has(source);
  return isStored
    ? isNull(reference(source.alias, 'tableoid'), false)
    : isSame(wholeRow(source.alias), NULL, false);
}

export function secreciesOf({ checked }: Rewriting, source: Source): Secrecies {
  const body = bodyOfSource(source);
  return (body && checked.outputs.get(body)) ?? [];
}

/** The name of the column with the tag of a subquery's cell. */
export const tagName = (index: number): string => `tag of ${index}`;

export const tagNames = (secrecies: Secrecies): string[] =>
  secrecies.flatMap((secrecy, index) => (secrecy?.kind === 'cell' ? [tagName(index)] : []));

/** What the label of a row is made from, in the order in which `labelOfRule` takes it. */
function valuesOf({ planning }: Rewriting, rule: Rule, row: Row): Node[] {
  const idsIn = ({ column }: Owner): Node => {
    const { isArray, kind } = ownerType(planning, column);
    if (!isArray) return cast(row.sql(column), TEXT);
    // An array of text is cast for nothing, and each cast takes the server some microseconds.
    return kind === 'text' ? row.sql(column) : cast(row.sql(column), TEXTS);
  };
  return leavesOf(rule).flatMap((leaf) => {
    if (!isRowRule(leaf)) return [];
    return leaf.kind === 'when' ? isTrue(leaf.sql(row.sql)) : leaf.owners.map(idsIn);
  });
}

function numbered({ labels }: Rewriting, key: string, source: LabelSource): number {
  const entry = labels.get(key) ?? { number: labels.size, source };
  labels.set(key, entry);
  return entry.number;
}

/** `isMet` says whether the viewer meets the rule, if that can be by a grant. */
function originAt(rewriting: Rewriting, rule: Rule, row: Row, isMet: Condition): Origin {
  const { planning } = rewriting;
  const place = labelIn(row, rule);
  if (!isOfRow(place) && isMet === false)
    return { label: numbered(rewriting, place.key, place.of), owners: undefined };
  const key = `${keyOf(rule)} in ${row.key}`;
  return planning.once(`origin of ${key}`, () => {
    const values = [
      ...valuesOf(rewriting, rule, row),
      ...(typeof isMet === 'boolean' ? [] : [isMet]),
    ];
    const [owner] = isOwnership(rule) && values.length === 1 ? rule.owners : [];
    const form = !owner ? 'columns' : ownerType(planning, owner.column).isArray ? 'array' : 'id';
    const partsOf = isMet === false ? undefined : partsThatCount(planning.catalog.policy, rule);
    const [first = NULL] = values;
    const owners =
      form === 'id'
        ? first
        : cast(form === 'array' ? first : call('json_build_array', ...values), TEXT);
    return {
      label: numbered(rewriting, key, { rule, form, partsOf, isMet: isMet === true }),
      owners,
      owner: form === 'id' ? owner?.column : undefined,
    };
  });
}

export function tagOf(origin: Origin): Node {
  if ('tag' in origin) return origin.tag;
  const number = text(`${origin.label}:`);
  return origin.owners ? call('concat', number, origin.owners) : cast(number, TEXT);
}

function originOfField(rewriting: Rewriting, { source, column, index }: Field): Origin {
  if (source.kind !== 'table' || !column) return { tag: reference(source.alias, tagName(index)) };
  const { planning, checked } = rewriting;
  const { table, alias } = source;
  // A row that is written may be outside the read scope afterwards.
  const write = writeTo(checked, source);
  const isRead = rewriting.filters.has(source) && !write;
  const row = inScopes(planning, isRead ? [table.read] : [], rowOf(alias));
  const { viewer } = planning;
  const written = write && write.kind !== 'delete' ? { table, row } : undefined;
  const isMet =
    viewer !== undefined &&
    isGranted(planning, column.label) &&
    ((isRead && column.label === table.read) ||
      meets(planning, column.label, row, viewer, { written }));
  const origin = originAt(rewriting, column.label, row, isMet);
  const isThere = allOf([
    !source.isOptional || isPresent(rewriting, source),
    !column.isNullPublic || isSame(row.sql(column), NULL, false),
  ]);
  return isThere === true ? origin : { tag: cases([[toNode(isThere), tagOf(origin)]]) };
}

/** `cell` is a column, or a `coalesce` that starts with one. */
export function originOf(rewriting: Rewriting, cell: Expression): Origin {
  if (cell.kind === 'field') return originOfField(rewriting, cell.field);
  const [first] = cell.kind === 'operation' ? cell.operands : [];
  if (!first) throw new Error('A cell has no origin.');
  return originOf(rewriting, first);
}

/** Every driver gives these back as their text, or as a number that has that text. */
const READABLE = ['text', 'int2', 'int4', 'uuid'];

/** The place among `values` of the one `owner` of `cell`, if the result has that column anyway. */
export function ownerAmong(
  { planning }: Rewriting,
  cell: Expression,
  owner: Column | undefined,
  values: readonly Expression[],
): number | undefined {
  if (cell.kind !== 'field' || !owner || !READABLE.includes(ownerType(planning, owner).kind))
    return undefined;
  const place = values.findIndex(
    (value) =>
      value.kind === 'field' &&
      value.field.source === cell.field.source &&
      value.field.column === owner,
  );
  return place < 0 ? undefined : place;
}
