// The SQL that says which label a cell has.
import type { Node } from 'libpg-query';
import type { Secrecies } from '../check/secrecy.js';
import { isOfRow, labelIn } from '../flows.js';
import type { Place } from '../flows.js';
import { ownerType, rowOf } from '../ids.js';
import type { Row } from '../ids.js';
import type { Form, LabelSource } from '../label/layout.js';
import {
  call,
  cases,
  cast,
  isNull,
  isSame,
  NULL,
  reference,
  text,
  TEXT,
  TEXTS,
  wholeRow,
} from '../parse/nodes.js';
import { isOwnership } from '../policy/policy.js';
import type { Ownership } from '../policy/policy.js';
import { bodyOfSource } from '../resolve/tree.js';
import type { Expression, Field, Source } from '../resolve/tree.js';
import { inScopes } from '../rules.js';
import type { Rewriting } from './rewriting.js';

/** A label that is the same in all rows, but for its owners. Or else the SQL of a tag. */
export type Origin =
  { readonly label: number; readonly owners: Node | undefined } | { readonly tag: Node };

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

function formOf({ planning }: Rewriting, { owners: [first, second] }: Ownership): Form {
  if (second || !first) return 'columns';
  return ownerType(planning, first.column).isArray ? 'array' : 'id';
}

function ownersText(rewriting: Rewriting, ownership: Ownership, row: Row): Node {
  const ids = ownership.owners.map(({ column }) => {
    const { isArray, kind } = ownerType(rewriting.planning, column);
    if (!isArray) return cast(row.sql(column), TEXT);
    // An array of text is cast for nothing, and each cast takes the server some microseconds.
    return kind === 'text' ? row.sql(column) : cast(row.sql(column), TEXTS);
  });
  const [first = NULL] = ids;
  const form = formOf(rewriting, ownership);
  return form === 'id'
    ? first
    : cast(form === 'array' ? first : call('json_build_array', ...ids), TEXT);
}

function originAt(rewriting: Rewriting, place: Place): Origin {
  const { labels, planning } = rewriting;
  const source: LabelSource = isOfRow(place)
    ? { ownership: place.ownership, form: formOf(rewriting, place.ownership) }
    : place.of;
  const entry = labels.get(place.key) ?? { number: labels.size, source };
  labels.set(place.key, entry);
  const owners = isOfRow(place)
    ? planning.once(`owners ${place.key}`, () => ownersText(rewriting, place.ownership, place.row))
    : undefined;
  return { label: entry.number, owners };
}

export function tagOf(origin: Origin): Node {
  if ('tag' in origin) return origin.tag;
  const number = text(`${origin.label}:`);
  return origin.owners ? call('concat', number, origin.owners) : cast(number, TEXT);
}

function originOfField(rewriting: Rewriting, { source, column, index }: Field): Origin {
  if (source.kind !== 'table' || !column) return { tag: reference(source.alias, tagName(index)) };
  const { planning, checked } = rewriting;
  // A row that is written may be outside the read scope afterwards.
  const isRead =
    rewriting.filters.has(source) && ![...checked.writes].some(({ target }) => target === source);
  const row = inScopes(planning, isRead ? [source.table.read] : [], rowOf(source.alias));
  const origin = originAt(rewriting, labelIn(row, column.label));
  return source.isOptional
    ? { tag: cases([[isPresent(rewriting, source), tagOf(origin)]]) }
    : origin;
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

/** The place among `values` of the one owner of `cell`, if the result has that column anyway. */
export function ownerAmong(
  { planning }: Rewriting,
  cell: Expression,
  values: readonly Expression[],
): number | undefined {
  const { source, column } = cell.kind === 'field' ? cell.field : {};
  const [owner, second] = column && isOwnership(column.label) ? column.label.owners : [];
  const type = owner && !second ? ownerType(planning, owner.column) : undefined;
  if (!type || type.isArray || !READABLE.includes(type.kind)) return undefined;
  const place = values.findIndex(
    (value) =>
      value.kind === 'field' &&
      value.field.source === source &&
      value.field.column === owner?.column,
  );
  return place < 0 ? undefined : place;
}
