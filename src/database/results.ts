// Unless its label is known beforehand, a secret cell travels with the ids of its row's owners, in a
// column of the guard's own. Here those columns are laid out, and later turned into labels.
import { toLabeledValue } from '../runtime/labeled/labeled.js';
import type { Formula } from '../runtime/labels/formula.js';
import { idTypeOf, isOfRow, labelIn } from './flows.js';
import type { Row } from './flows.js';
import { labelFrom } from './owners.js';
import type { Ids } from './owners.js';
import { isOwnership } from './policy.js';
import type { Column, Ownership, Rule } from './policy.js';
import { itemsIn } from './quote.js';
import type { Statement } from './statement.js';

interface Cell {
  readonly kind: 'cell';
  readonly column: Column;
  /** That of the column, or the one label that it is known to give to every row of the result. */
  readonly label: Rule;
  /** In an `Output` its SQL, and in a `Field` its key. */
  readonly owners: string | undefined;
  /** Whether a null there says that an outer join found no row. If not, the row has no owner. */
  readonly isOptional: boolean;
}

/** JSON with secret cells inside: one row, or an array of them. */
interface Nested {
  readonly kind: 'row' | 'rows';
  /** The first of them, for messages. */
  readonly column: Column;
  readonly fields: readonly Field[];
}

export type Secret = Cell | Nested;

export interface Expression {
  readonly sql: string;
  readonly secret?: Secret | undefined;
}

/** One of the things that a query selects. */
export interface Output extends Expression {
  readonly name: string;
}

/** Where a result holds an output. The key is the guard's, so that no two can collide. */
export interface Field {
  readonly name: string;
  readonly key: string;
  readonly secret: Secret | undefined;
}

export interface Layout {
  readonly fields: readonly Field[];
  /** The outputs in their order, and then the owners. */
  readonly columns: readonly string[];
}

// Made once, since a property is read fastest by a string that the engine has seen as a key before.
const keys: string[] = [];

export const keyAt = (index: number): string => (keys[index] ??= `c${index}`);

/** How the owners of a row travel. The server writes the first two much faster than the third. */
function formOf({ owners }: Ownership): 'id' | 'array' | 'columns' {
  if (owners.length > 1) return 'columns';
  return owners[0]?.column.idType?.isArray ? 'array' : 'id';
}

function ownersText(statement: Statement, ownership: Ownership, row: Row): string {
  const ids = ownership.owners.map(({ column }) => {
    const { isArray, kind } = idTypeOf(statement, column);
    if (!isArray) return `${row.sql(column)}::text`;
    // An array of text is cast for nothing, and each cast takes the server some microseconds.
    return kind === 'text' ? row.sql(column) : `${row.sql(column)}::text[]`;
  });
  switch (formOf(ownership)) {
    case 'id':
      return ids.join();
    case 'array':
      return `${ids.join()}::text`;
    case 'columns':
      return `json_build_array(${ids.join(', ')})::text`;
  }
}

/** For a cell under an outer join: its owners are null if there is no row, and only then. */
function optional(cell: Cell, isPresent?: string): Cell {
  if (cell.isOptional) return cell;
  const text = cell.owners === undefined ? "''" : `coalesce(${cell.owners}, '')`;
  const owners = isPresent ? `case when ${isPresent} then ${text} end` : text;
  return { ...cell, owners, isOptional: true };
}

/** The cell of `column` in `row`. Under an outer join, `isPresent` tells whether there is a row. */
export function cellOf(statement: Statement, column: Column, row: Row, isPresent?: string): Secret {
  const place = labelIn(row, column.label);
  const label = isOfRow(place) ? place.ownership : place;
  const owners = isOfRow(place) ? ownersText(statement, place.ownership, row) : undefined;
  const cell: Cell = { kind: 'cell', column, label, owners, isOptional: false };
  return isPresent ? optional(cell, isPresent) : cell;
}

/** With `mayBeJoined`, every cell gets a column of owners, which an outer join can make null. */
export function layOut(outputs: readonly Output[], mayBeJoined: boolean): Layout {
  const columns = outputs.map(({ sql }) => sql);
  const fields = outputs.map(({ name, secret }, index): Field => {
    const key = keyAt(index);
    if (secret?.kind !== 'cell') return { name, key, secret };
    const cell = mayBeJoined ? optional(secret) : secret;
    if (cell.owners === undefined) return { name, key, secret: cell };
    if (!columns.includes(cell.owners, outputs.length)) columns.push(cell.owners);
    const owners = keyAt(columns.indexOf(cell.owners, outputs.length));
    return { name, key, secret: { ...cell, owners } };
  });
  return { fields, columns };
}

export function selectList({ columns }: Layout): string {
  let list = '';
  for (const [index, sql] of columns.entries()) list += `${list && ', '}${sql} as ${keyAt(index)}`;
  return list;
}

/** A field of a subquery, as the query around it sees it. */
export function outputOf(alias: string, { name, key, secret }: Field): Output {
  const sql = `${alias}.${key}`;
  if (secret?.kind !== 'cell' || secret.owners === undefined) return { name, sql, secret };
  return { name, sql, secret: { ...secret, owners: `${alias}.${secret.owners}` } };
}

/** An array of PostgreSQL's can have several dimensions. `flat` is slow, so it is kept for those. */
function idsHeld(held: unknown): Ids {
  if (!Array.isArray(held)) return [held as string | null];
  return (Array.isArray(held[0]) ? held.flat(Infinity) : held) as Ids;
}

function labelOfOwners(ownership: Ownership, text: string): Formula {
  const { owners } = ownership;
  switch (formOf(ownership)) {
    case 'id':
      return labelFrom(owners, [[text]]);
    case 'array':
      return labelFrom(owners, [itemsIn(text)]);
    case 'columns':
      return labelFrom(owners, (JSON.parse(text) as unknown[]).map(idsHeld));
  }
}

type Plain = Record<string, unknown>;

/** Labels the rows of one result, or of one chunk of a stream. Rows with equal owners share a label. */
export class Labeler {
  #labels: Map<Ownership, Map<string, Formula>> | undefined;
  #last: { ownership: Ownership; text: string; label: Formula } | undefined;

  row(fields: readonly Field[], raw: Plain): Plain {
    const row: Plain = {};
    for (const { name, key, secret } of fields) {
      const value = secret ? this.#secret(secret, raw[key], raw) : raw[key];
      if (name !== '__proto__') row[name] = value;
      else
        Object.defineProperty(row, name, {
          value,
          enumerable: true,
          writable: true,
          configurable: true,
        });
    }
    return row;
  }

  #secret(secret: Secret, value: unknown, raw: Plain): unknown {
    if (secret.kind !== 'cell') return this.#nested(secret, value);
    const owners = secret.owners === undefined ? '' : (raw[secret.owners] as string | null);
    if (owners === null && secret.isOptional) return null;
    const { label } = secret;
    return toLabeledValue(isOwnership(label) ? this.#label(label, owners ?? '') : label, value);
  }

  #nested({ kind, fields }: Nested, value: unknown): unknown {
    // A driver may be set to leave JSON as text.
    const json: unknown = typeof value === 'string' ? JSON.parse(value) : value;
    const labeled = (row: unknown): unknown =>
      row === null ? null : this.row(fields, row as Plain);
    return kind === 'row' || json === null ? labeled(json) : (json as unknown[]).map(labeled);
  }

  #label(ownership: Ownership, text: string): Formula {
    const last = this.#last;
    if (last?.ownership === ownership && last.text === text) return last.label;
    const label = last ? this.#remembered(ownership, text) : labelOfOwners(ownership, text);
    this.#last = { ownership, text, label };
    return label;
  }

  #remembered(ownership: Ownership, text: string): Formula {
    this.#labels ??= new Map();
    const known = this.#labels.get(ownership) ?? new Map<string, Formula>();
    const label = known.get(text) ?? labelOfOwners(ownership, text);
    this.#labels.set(ownership, known.set(text, label));
    return label;
  }
}
