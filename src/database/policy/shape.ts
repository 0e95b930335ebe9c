// The policy, as the compiler sees it. `DB` maps each table to the type of its row.
import type { AnyLabel, Label } from '../../types/label.js';
import type { Refused } from '../../types/literal.js';
import type { AnyRule, ByRule, ColumnsOf, ParentsOf, TagsIn, Through } from './types.js';

interface Writes {
  readonly insert: AnyRule;
  readonly update: AnyRule;
  readonly delete: AnyRule;
}

interface Grant<Column> {
  /** The column with the id of the principal that is granted. */
  readonly id: Column;
  /** Who gets it. */
  readonly to: AnyRule;
}

export interface TablePolicy<Row> {
  /** Who may read each column. Without `otherColumns`, it must name all. */
  readonly columns?: { readonly [Column in keyof Row]?: AnyRule };
  /** The label of each column that `columns` does not name, also of one that a migration adds. */
  readonly otherColumns?: AnyRule;
  /** The secret columns that may be compared with a value: by any handle, or by the holders of a label. */
  readonly lookup?: readonly (keyof Row)[] | { readonly [Column in keyof Row]?: AnyLabel };
  /** Who may set a column, in place of the update scope. */
  readonly setBy?: { readonly [Column in keyof Row]?: AnyRule };
  /** The secret columns whose nulls come back plain, and that `is null` may test. */
  readonly nullIsPublic?: readonly (keyof Row)[];
  /** By family: each row lets whoever meets `to` hold the principal with its `id`. */
  readonly grants?: Readonly<Record<string, Grant<keyof Row> | readonly Grant<keyof Row>[]>>;
  /** Whether `verify` accepts a database that lacks this table. */
  readonly optional?: boolean;
  /** The rows that exist for a handle. */
  readonly read: AnyRule;
  /** The rows that a handle may add, change and remove. */
  readonly write: AnyRule | Writes;
}

export type Policy<DB> = { readonly [Table in keyof DB]-?: TablePolicy<DB[Table]> };

/** An option of a table's policy, or `never`. */
export type Option<T, Name extends string> = Name extends keyof T ? T[Name] : never;

type Keys<T> = T extends unknown ? keyof T : never;
type Values<T> = T extends unknown ? T[keyof T] : never;
type Items<T> = T extends readonly (infer Item)[] ? Item : T;

/** The rule of one column, in the policy `T` of its table. */
export type RuleOf<T, Column> =
  Column extends Keys<Option<T, 'columns'>>
    ? Option<T, 'columns'>[Column]
    : 'otherColumns' extends keyof T
      ? T['otherColumns']
      : unknown;

type Labels<T> = Values<Option<T, 'columns'>> | Option<T, 'otherColumns'>;
type Grants<T> = Items<Values<Option<T, 'grants'>>>;
type Scopes<Write> = Write extends Writes ? Write[keyof Writes] : Write;

type Rules<T> =
  | Labels<T>
  | Option<T, 'read'>
  | Scopes<Option<T, 'write'>>
  | Values<Option<T, 'setBy'>>
  | GrantPart<Grants<T>, 'to'>;

type GrantPart<G, Name extends string> = G extends unknown ? Option<G, Name> : never;

type GrantedIn<T> = T extends unknown
  ? `${Keys<Option<T, 'grants'>> & string}:${string}` | Extract<TagsIn<Labels<T>>, Through | ByRule>
  : never;

/** The families that a viewer can come to hold by the rows of the database. */
export type Granted<P> = GrantedIn<P[keyof P]>;

type NotPublic<T, Column> = Column extends unknown
  ? RuleOf<T, Column> extends Label<never>
    ? never
    : Column
  : never;

type Read<T> = ColumnsOf<Rules<T>> | GrantPart<Grants<T>, 'id'>;

type Named<T> =
  | Keys<Option<T, 'columns'>>
  | Keys<Option<T, 'setBy'>>
  | Keys<Exclude<Option<T, 'lookup'>, readonly unknown[]>>
  | Read<T>;

type Unlabeled<T, Row> = 'otherColumns' extends keyof T
  ? never
  : Exclude<keyof Row, Keys<Option<T, 'columns'>>>;

/** `Refused`, if there are any such names. */
type Fault<Reason, Names> = [Names] extends [never] ? never : Refused<Reason, Names>;

type MustBePublic = 'a rule may only read Public columns: give this one the label Public';

type ParentFaults<Parent, P, DB> = Parent extends readonly [infer Table, infer Columns]
  ? Table extends keyof P & keyof DB
    ? | Fault<'the parent table has no such column', Exclude<Columns, keyof DB[Table]>>
      | Fault<MustBePublic, NotPublic<P[Table], Extract<Columns, keyof DB[Table]>>>
    : Refused<'through names a table that is not in the policy', Table>
  : never;

type Faults<T, Row, P, DB> =
  | Fault<'a table has no such option', Exclude<keyof T, keyof TablePolicy<Row>>>
  | Fault<'the table has no such column', Exclude<Named<T>, keyof Row>>
  | Fault<'name these in columns, or give otherColumns a label', Unlabeled<T, Row>>
  | Fault<MustBePublic, NotPublic<T, Extract<Read<T>, keyof Row>>>
  | ParentFaults<ParentsOf<Rules<T>>, P, DB>;

type OrFine<Found> = [Found] extends [never] ? unknown : Found;

/** What an inferred policy must also be: the compiler lets it have keys that its bound lacks. */
export type Checked<P, DB> = {
  readonly [Table in keyof P]: Table extends keyof DB
    ? OrFine<Faults<P[Table], DB[Table], P, DB>>
    : Refused<'the database has no such table', Table>;
};

/** The tables as far as a policy tells of them, where nothing else does. */
export type TablesIn<P> = {
  [Table in keyof P]: 'otherColumns' extends keyof P[Table]
    ? Record<string, unknown>
    : Record<Keys<Option<P[Table], 'columns'>>, unknown>;
};
