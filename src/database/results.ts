// A secret cell travels with the ids of its row's owners, in a column of the guard's own. Here
// those columns are laid out, and turned into labels when the rows come back.
import { toLabeledValue } from '../runtime/labeled/labeled.js';
import type { Formula } from '../runtime/labels/formula.js';
import { idTypeOf } from './flows.js';
import type { Row } from './flows.js';
import { labelFrom } from './owners.js';
import type { Ids } from './owners.js';
import { isOwnership } from './policy.js';
import type { Column, Ownership } from './policy.js';
import type { Statement } from './statement.js';

interface Cell {
  readonly kind: 'cell';
  readonly column: Column;
  /** In an `Output` its SQL, and in a `Field` its key. It is null if an outer join found no row. */
  readonly owners: string | undefined;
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
  const ids = ownership.owners
    .map(
      ({ column }) =>
        `${row.sql(column)}::${idTypeOf(statement, column).isArray ? 'text[]' : 'text'}`,
    )
    .join(', ');
  switch (formOf(ownership)) {
    case 'id':
      return `coalesce(${ids}, '')`;
    case 'array':
      return `coalesce(array_to_json(${ids})::text, '[]')`;
    case 'columns':
      return `json_build_array(${ids})::text`;
  }
}

/** The cell of `column` in `row`. Under an outer join, `isPresent` tells whether there is a row. */
export function cellOf(statement: Statement, column: Column, row: Row, isPresent?: string): Secret {
  const text = isOwnership(column.label) ? ownersText(statement, column.label, row) : undefined;
  const owners = isPresent ? `case when ${isPresent} then ${text ?? "''"} end` : text;
  return { kind: 'cell', column, owners };
}

/** With `mayBeJoined`, every cell gets a column of owners, which an outer join can make null. */
export function layOut(outputs: readonly Output[], mayBeJoined: boolean): Layout {
  const columns = outputs.map(({ sql }) => sql);
  const fields = outputs.map(({ name, secret }, index): Field => {
    const key = keyAt(index);
    const sql = secret?.kind === 'cell' && (secret.owners ?? (mayBeJoined && "''"));
    if (!sql) return { name, key, secret };
    if (!columns.includes(sql, outputs.length)) columns.push(sql);
    const owners = keyAt(columns.indexOf(sql, outputs.length));
    return { name, key, secret: { kind: 'cell', column: secret.column, owners } };
  });
  return { fields, columns };
}

export const selectList = ({ columns }: Layout): string =>
  columns.map((sql, index) => `${sql} as ${keyAt(index)}`).join(', ');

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
  const form = formOf(ownership);
  const held: unknown = form === 'id' ? text : JSON.parse(text);
  const columns = form === 'columns' ? (held as unknown[]) : [held];
  return labelFrom(ownership.owners, columns.map(idsHeld));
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
    if (owners === null) return null;
    const { label } = secret.column;
    return toLabeledValue(isOwnership(label) ? this.#label(label, owners) : label, value);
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
