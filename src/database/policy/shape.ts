// The policy, as the compiler sees it. `DB` maps each table to the type of its row.
import type { AnyLabel, Label } from '../../types/label.js';
import type { Refused } from '../../types/literal.js';
import type { AnyRule, ByRule, ColumnsOf, ParentsOf, TagsIn, Through } from './types.js';

interface Writes {
  readonly insert: AnyRule;
  readonly update: AnyRule;
  readonly delete: AnyRule;
}

/** An editor offers the row's own columns. Any other passes here, so that `Checked` can say what is wrong. */
type ColumnOf<Row> = keyof Row | (string & Record<never, never>);

/** With `object`, one whose only key is misspelt passes too. */
type ByColumn<Row, T> = { readonly [Column in keyof Row]?: T } & object;

interface Grant<Column> {
  /** The column with the id of the principal that is granted. */
  readonly id: Column;
  /** Who gets it. */
  readonly to: AnyRule;
}

export interface TablePolicy<Row> {
  /** Who may read each column. Without `otherColumns`, it must name all. */
  readonly columns?: ByColumn<Row, AnyRule>;
  /** The label of each column that `columns` does not name, also of one that a migration adds. */
  readonly otherColumns?: AnyRule;
  /** The secret columns that may be compared with a value: by any handle, or by the holders of a label. */
  readonly lookup?: readonly ColumnOf<Row>[] | ByColumn<Row, AnyLabel>;
  /** Who may set a column, in place of the update scope. */
  readonly setBy?: ByColumn<Row, AnyRule>;
  /** The secret columns whose nulls come back plain, and that `is null` may test. */
  readonly nullIsPublic?: readonly ColumnOf<Row>[];
  /** By family: each row lets whoever meets `to` hold the principal with its `id`. */
  readonly grants?: Readonly<
    Record<string, Grant<ColumnOf<Row>> | readonly Grant<ColumnOf<Row>>[]>
  >;
  /** Whether `verify` accepts a database that lacks this table. */
  readonly optional?: boolean;
  /** The rows that exist for a handle. */
  readonly read: AnyRule;
  /** The rows that a handle may add, change and remove. */
  readonly write: AnyRule | Writes;
}

export type Policy<DB> = { readonly [Table in keyof DB]-?: TablePolicy<DB[Table]> };

/** An option of a table's policy, or `never`. */
export type Option<T, Name> = T extends unknown ? NonNullable<T[Name & keyof T]> : never;

type Keys<T> = T extends unknown ? keyof T : never;
type Values<T> = T extends unknown ? T[keyof T] : never;
export type Items<T> = T extends readonly (infer Item)[] ? Item : T;

/** The `columns` of a table's policy. If it has none, they name nothing. */
export type LabelsIn<T> = T extends unknown
  ? 'columns' extends keyof T
    ? T['columns']
    : object
  : never;

/** The rule of a column, by the options `columns` and `otherColumns`. */
export type RuleIn<Labels, Other, Column> = Labels extends unknown
  ? Column extends keyof Labels
    ? Labels[Column]
    : Other
  : never;

/** The `otherColumns` of a table's policy. If it has none, they are not known to be Public. */
export type OtherIn<T> = T extends { readonly otherColumns: infer Other } ? Other : unknown;

/** The rule of one column, in the policy `T` of its table. */
export type RuleOf<T, Column> = RuleIn<LabelsIn<T>, OtherIn<T>, Column>;

type GrantedIn<T> =
  | `${Keys<Option<T, 'grants'>> & string}:${string}`
  | Extract<TagsIn<Values<Option<T, 'columns'>> | Option<T, 'otherColumns'>>, Through | ByRule>;

/**
 * The families that a viewer can come to hold by the rows of the database. The condition sheds this
 * name, which a user's declaration files could not import.
 */
export type Granted<P> = [P] extends [unknown] ? GrantedIn<P[keyof P]> : never;

/** `Refused`, if there are any such names. */
type Fault<Reason, Names> = [Names] extends [never] ? never : Refused<Reason, Names>;

type UnknownOptions<T, Known, Advice extends string> = Fault<
  `no such option: write ${Advice}`,
  Exclude<Keys<T>, Known>
>;

type TableOptions =
  'columns, otherColumns, lookup, setBy, nullIsPublic, grants, optional, read or write';

type AsConst = 'the name of a column is typed string: write as const after the policy';

type NameFault<Column, Row> = Column extends keyof Row
  ? never
  : string extends Column
    ? Refused<AsConst, string>
    : Refused<
        'the table has no such column: correct the name, or add it to DB (for pg, to columns)',
        Column
      >;

/** A label is no secret, and nor is which rows a viewer gets. So neither may come from a secret. */
type ReadFault<Column, T, Row> = Column extends keyof Row
  ? RuleOf<T, Column> extends Label<never>
    ? never
    : string extends Column
      ? Refused<AsConst, string>
      : Refused<'a rule reads this column, so give it the label Public in columns', Column>
  : NameFault<Column, Row>;

type ParentColumnFault<Column, Table, T, Row> = Column extends keyof Row
  ? RuleOf<T, Column> extends Label<never>
    ? never
    : Refused<
        'the rule of through reads this column of the parent, so give it the label Public there',
        [Table, Column]
      >
  : Refused<
      'the parent has no such column: in the rule of through, name a column of the parent',
      [Table, Column]
    >;

type ParentFault<Parent, P, DB> = Parent extends readonly [infer Table, infer Column]
  ? Table extends keyof P & keyof DB
    ? ParentColumnFault<Column, Table, P[Table], DB[Table]>
    : Refused<'through names a table that is not in the policy: correct the name, or add it', Table>
  : never;

type RuleFault<R, T, Row, P, DB> = R extends AnyLabel
  ? never
  : ReadFault<ColumnsOf<R>, T, Row> | ParentFault<ParentsOf<R>, P, DB>;

type Scopes<Write> = Write extends Writes ? Write[keyof Writes] : Write;

type GrantFault<G, T, Row, P, DB> =
  | UnknownOptions<G, keyof Grant<never>, 'id and to'>
  | ReadFault<Option<G, 'id'>, T, Row>
  | RuleFault<Option<G, 'to'>, T, Row, P, DB>;

/** Whether a statement may compare a column is decided before it is sent, so no grant can count. */
type LookupFault<Lookup, Row, P> = Lookup extends readonly (infer Column)[]
  ? NameFault<Column, Row>
  : | NameFault<keyof Lookup, Row>
    | Fault<
        'a lookup label names a granted family: write one that a viewer holds directly',
        Extract<TagsIn<Values<Lookup>>, Granted<P>>
      >;

/** What is wrong with the option `Name`, whose value is `V`, in the policy `T` of a table. */
type OptionFault<Name, V, T, Row, P, DB> = Name extends 'read' | 'otherColumns'
  ? RuleFault<V, T, Row, P, DB>
  : Name extends 'columns' | 'setBy'
    ? NameFault<Keys<V>, Row> | RuleFault<Values<V>, T, Row, P, DB>
    : Name extends 'write'
      ? | RuleFault<Scopes<V>, T, Row, P, DB>
        | UnknownOptions<Extract<V, Writes>, keyof Writes, 'insert, update and delete'>
      : Name extends 'grants'
        ? GrantFault<Items<Values<V>>, T, Row, P, DB>
        : Name extends 'lookup' | 'nullIsPublic'
          ? LookupFault<V, Row, P>
          : UnknownOptions<Record<Name & string, V>, keyof TablePolicy<Row>, TableOptions>;

type OrFine<Found> = [Found] extends [never] ? unknown : Found;

type Unlabeled<T, Row> = T extends { readonly otherColumns: unknown }
  ? never
  : Fault<
      'these columns have no label: name them in columns, or give otherColumns a label',
      Exclude<keyof Row, keyof LabelsIn<T>>
    >;

/** Each fault is held against its own option, so that the error is on that line. */
type CheckedTable<T, Row, P, DB, Excused> = {
  readonly [Name in keyof T]: OrFine<
    Exclude<OptionFault<Name, NonNullable<T[Name]>, T, Row, P, DB>, Excused>
  >;
} & OrFine<Unlabeled<T, Row>>;

type CheckedTables<P, DB, Excused> = {
  readonly [Table in keyof P]: Table extends keyof DB
    ? CheckedTable<P[Table], DB[Table], P, DB, Excused>
    : Refused<'the database has no such table: correct the name, or add it to DB', Table>;
};

/**
 * What an inferred policy must also be: the compiler lets it have keys that its bound lacks. One that
 * misses its bound is inferred as that bound, and has its error already.
 */
export type Checked<P, DB, Excused = never> =
  Policy<DB> extends P ? unknown : CheckedTables<P, DB, Excused>;

/** For plain SQL, where no type rests on a column's name, and so a name may be any string. */
export type CheckedAlone<P> = Checked<P, TablesIn<P>, Refused<AsConst, string>>;

/** The tables as far as a policy tells of them, where nothing else does. */
type TablesIn<P> = {
  [Table in keyof P]: 'otherColumns' extends keyof P[Table]
    ? Record<string, unknown>
    : Record<Keys<Option<P[Table], 'columns'>>, unknown>;
};
