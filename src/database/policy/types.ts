// The policy, as the compiler sees it. `DB` maps each table to the type of its row.
import type { AnyLabel, Label } from '../../types/label.js';
import type { Refused } from '../../types/literal.js';
import type { Opaque, tags, value } from '../../types/phantom.js';

/**
 * A label that each row takes from its own columns `Columns`. `L` names its families.
 * @example
 * const author: OwnedBy<`user:${string}`, 'author'> = ownedBy({ user: 'author' });
 */
export interface OwnedBy<
  out L extends string,
  out Columns extends string,
> extends Opaque<'OwnedBy'> {
  readonly [tags]: L;
  readonly [value]: Columns;
}

/** For each family of principals, the column or columns that hold their ids. */
export type Owners = Readonly<Record<string, string | readonly string[]>>;

export type ColumnsIn<Named> = Named extends readonly (infer Column extends string)[]
  ? Column
  : Named & string;

type Rule = AnyLabel | OwnedBy<string, string>;

interface Writes {
  readonly insert: Rule;
  readonly update: Rule;
  readonly delete: Rule;
}

export interface TablePolicy<Row> {
  /** Who may read each column. */
  readonly columns: { readonly [Column in keyof Row]-?: Rule };
  /** The secret columns that any handle may compare with a public value. */
  readonly lookup?: readonly (keyof Row)[];
  /** The rows that exist for a handle. */
  readonly read: Rule;
  /** The rows that a handle may add, change and remove. */
  readonly write: Rule | Writes;
}

export type Policy<DB> = { readonly [Table in keyof DB]-?: TablePolicy<DB[Table]> };

/** The tags of the cells under a rule. */
export type TagsIn<R> =
  R extends Label<never>
    ? never
    : R extends OwnedBy<infer L, string>
      ? L
      : R extends Label<infer L>
        ? L
        : string;

type OwnersIn<R> =
  R extends OwnedBy<string, infer Columns>
    ? Columns
    : R extends Writes
      ? OwnersIn<R[keyof Writes]>
      : never;

interface AnyTable {
  readonly columns: object;
  readonly read: unknown;
  readonly write: unknown;
}

export type ColumnRules<P, Table> = P[Table & keyof P] extends { readonly columns: infer Rules }
  ? Rules
  : never;

type NotPublic<Rules, Column> = Column extends keyof Rules
  ? Rules[Column] extends Label<never>
    ? never
    : Column
  : Column;

type BadOwners<T extends AnyTable> = NotPublic<
  T['columns'],
  OwnersIn<T['columns'][keyof T['columns']] | T['read'] | T['write']>
>;

type CheckedTable<T, Row> = T extends AnyTable
  ? keyof T['columns'] extends keyof Row
    ? [BadOwners<T>] extends [never]
      ? unknown
      : Refused<'a column of ownedBy must be a Public column of this table', BadOwners<T>>
    : Refused<'the table has no such column', Exclude<keyof T['columns'], keyof Row>>
  : unknown;

/** What an inferred policy must also be: the compiler lets it have keys that its bound lacks. */
export type Checked<P, DB> = {
  readonly [Table in keyof P]: Table extends keyof DB
    ? CheckedTable<P[Table], DB[Table]>
    : Refused<'the database has no such table', Table>;
};
