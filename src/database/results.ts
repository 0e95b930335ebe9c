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
  readonly columns: readonly (readonly [key: string, sql: string])[];
}

const isSingle = ({ owners }: Ownership): boolean =>
  owners.length === 1 && !owners[0]?.column.idType?.isArray;

function ownersText(statement: Statement, ownership: Ownership, row: Row): string {
  const ids = ownership.owners.map(
    ({ column }) =>
      `${row.sql(column)}::${idTypeOf(statement, column).isArray ? 'text[]' : 'text'}`,
  );
  return isSingle(ownership)
    ? `coalesce(${ids.join()}, '')`
    : `json_build_array(${ids.join(', ')})::text`;
}

/** The cell of `column` in `row`. Under an outer join, `isPresent` tells whether there is a row. */
export function cellOf(statement: Statement, column: Column, row: Row, isPresent?: string): Secret {
  const text = isOwnership(column.label) ? ownersText(statement, column.label, row) : undefined;
  const owners = isPresent ? `case when ${isPresent} then ${text ?? "''"} end` : text;
  return { kind: 'cell', column, owners };
}

/** With `mayBeJoined`, every cell gets a column of owners, which an outer join can make null. */
export function layOut(outputs: readonly Output[], mayBeJoined: boolean): Layout {
  const keys = new Map<string, string>();
  const fields = outputs.map(({ name, secret }, index): Field => {
    const key = `c${index}`;
    const sql = secret?.kind === 'cell' && (secret.owners ?? (mayBeJoined && "''"));
    if (!sql) return { name, key, secret };
    const owners = keys.get(sql) ?? `o${keys.size}`;
    keys.set(sql, owners);
    return { name, key, secret: { kind: 'cell', column: secret.column, owners } };
  });
  const columns = outputs.map(({ sql }, index): [string, string] => [`c${index}`, sql]);
  for (const [sql, key] of keys) columns.push([key, sql]);
  return { fields, columns };
}

export const selectList = ({ columns }: Layout): string =>
  columns.map(([key, sql]) => `${sql} as ${key}`).join(', ');

/** A field of a subquery, as the query around it sees it. */
export function outputOf(alias: string, { name, key, secret }: Field): Output {
  const sql = `${alias}.${key}`;
  if (secret?.kind !== 'cell' || secret.owners === undefined) return { name, sql, secret };
  return { name, sql, secret: { ...secret, owners: `${alias}.${secret.owners}` } };
}

type Plain = Record<string, unknown>;

/** Labels the rows of one result, or of one chunk of a stream. Rows with equal owners share a label. */
export class Labeler {
  readonly #labels = new Map<Ownership, Map<string, Formula>>();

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
    let known = this.#labels.get(ownership);
    if (!known) this.#labels.set(ownership, (known = new Map<string, Formula>()));
    let label = known.get(text);
    if (!label) {
      const columns = isSingle(ownership) ? [text] : (JSON.parse(text) as unknown[]);
      const ids = columns.map(
        (held) => (Array.isArray(held) ? held.flat(Infinity) : [held]) as Ids,
      );
      known.set(text, (label = labelFrom(ownership.owners, ids)));
    }
    return label;
  }
}
