// The types of a handle, derived from the policy `P` of the tables `DB`.
import type {
  ColumnType,
  Compilable,
  Expression,
  InsertType,
  Kysely,
  QueryCreator,
  SelectType,
  UpdateType,
} from 'kysely';
import type { Finding, PolicyFinding } from '../database/verify/findings.js';
import type {
  Granted,
  Items,
  LabelsIn,
  Option,
  OtherIn,
  RuleIn,
  RuleOf,
} from '../database/policy/shape.js';
import type { OwnedBy, TagsIn } from '../database/policy/types.js';
import type { AsOptions, Following, Holder } from '../database/run/types.js';
import type { Labeled } from '../runtime/labeled/labeled.js';
import type { FlowsTo, Label, RunTimeTag } from '../types/label.js';

/** A plain value, or one whose label flows to the cell's. A column that takes none stays so. */
type Written<L extends string, T> = [T] extends [undefined]
  ? T
  : T | Labeled<L, Exclude<T, undefined>>;

/** With a privilege, what one of its holders owns may go into a granted cell. The monitor decides. */
type Taken<L extends string, ByGrant> = [Extract<L, ByGrant>] extends [never] ? L : L | RunTimeTag;

type Selected<L extends string, T, IsNullPublic> = IsNullPublic extends true
  ? Labeled<L, NonNullable<T>> | Extract<T, null>
  : Labeled<L, T>;

type Cell<T, L extends string, ByGrant, IsNullPublic> = ColumnType<
  Selected<L, SelectType<T>, IsNullPublic>,
  Written<Taken<L, ByGrant>, InsertType<T>>,
  Written<Taken<L, ByGrant>, UpdateType<T>>
>;

// What depends on the table alone is an argument, so that it is not worked out for each column.
type Cells<Row, Labels, Other, PublicNulls, ByGrant> = {
  [Column in keyof Row]: RuleIn<Labels, Other, Column> extends Label<never>
    ? Row[Column]
    : Cell<
        Row[Column],
        TagsIn<RuleIn<Labels, Other, Column>>,
        ByGrant,
        Column extends PublicNulls ? true : false
      >;
};

type GuardedRow<Row, T, ByGrant> = Cells<
  Row,
  LabelsIn<T>,
  OtherIn<T>,
  Items<Option<T, 'nullIsPublic'>>,
  ByGrant
>;

// Not exported, so that a user's declaration files spell it out, and need no name for it.
// eslint-disable-next-line @typescript-eslint/no-unused-vars -- `Advice` is there to be printed in errors
type Guarded<Advice, DB, P> = {
  [Table in keyof DB]: GuardedRow<DB[Table], P[Table & keyof P], Granted<P>>;
};

type Hint = 'next to a secret column, write a plain value as label(Public, value)';

/** A label from a row may flow to the viewer in some rows. A literal tag does in all, or in none. */
type Needed<Rule> =
  Rule extends OwnedBy<infer L, string>
    ? string extends L
      ? never
      : Exclude<L, RunTimeTag>
    : TagsIn<Rule>;

type IsVisible<Rule, L extends string> = Rule extends unknown
  ? true extends FlowsTo<Needed<Rule>, L>
    ? true
    : false
  : never;

type VisibleRow<Row, T, L extends string> = {
  [
    Column in keyof Row as IsVisible<RuleOf<T, Column>, L> extends true ? Column : never
  ]: Row[Column];
};

type Visible<DB, P, L extends string> = {
  [Table in keyof DB]: VisibleRow<DB[Table], P[Table & keyof P], L | Granted<P>>;
};

type Reader<DB> = Pick<QueryCreator<DB>, 'selectFrom' | 'selectNoFrom' | 'with' | 'withRecursive'>;

type Build<DB, P, L extends string, Row> = (
  q: Reader<Visible<DB, P, NoInfer<L>>>,
  param: <T>(value: Labeled<NoInfer<L>, T>) => Expression<T>,
) => Compilable<Row>;

// A copy that is not exported, so that a user's declaration files spell it out.
type Options = { [Name in keyof AsOptions]: AsOptions[Name] };

interface ViewOptions<L extends string> {
  /** A lower label than the viewer's, or one that they hold by a grant. The view sees what that label may see, and gives its result at it. */
  readonly label?: Label<L>;
  /** A transaction of any handle of this database. */
  readonly transaction?: { readonly isTransaction: boolean };
}

/**
 * What one request may do with the database. `P` is the type of the policy.
 * @example
 * const transactionOf = <DB, P>({ db }: Handles<DB, P, `user:${string}`>) => db.transaction();
 */
export interface Handles<DB, P, Viewer extends string> {
  /** A real `Kysely`. It sees only the viewer's rows, and gives secret columns labeled. */
  readonly db: Kysely<Guarded<Hint, DB, P>>;
  /**
   * Runs any select over just the rows whose mentioned columns the viewer may read. `param` makes
   * a labeled value an operand. If the query fails, the result holds a delayed failure.
   */
  readonly view: <Row, L extends Viewer = Viewer>(
    build: Build<DB, P, L, Row>,
    options?: ViewOptions<L>,
  ) => Promise<Labeled<NoInfer<L>, Row[]>>;
}

/**
 * What `data.as` gives: `Handles`, with the viewer and what they hold by grants.
 * @example
 * const isAdmin = <DB, P>({ holds }: ViewerHandles<DB, P, `user:${string}`>, team: string) =>
 *   holds(principal('admin', team));
 */
export interface ViewerHandles<DB, P, Viewer extends string>
  extends Handles<DB, P, Viewer>, Holder<Viewer | Granted<P>> {
  /** As in `Handles`. Its label may also be one that the viewer holds by a grant. */
  readonly view: <Row, L extends Viewer | Granted<P> = Viewer>(
    build: Build<DB, P, L, Row>,
    options?: ViewOptions<L>,
  ) => Promise<Labeled<NoInfer<L>, Row[]>>;
}

/**
 * A database under a policy. It is for trusted code: whoever holds it can act as any viewer.
 * @example
 * const forUser = <DB, P>(data: GuardedDatabase<DB, P>, id: string) => data.as(principal('user', id));
 */
export interface GuardedDatabase<DB, P, Found = Finding> {
  /** The handles of one viewer: a user's principal, joined with those of their roles. */
  readonly as: <Viewer extends string>(
    viewer: Label<Viewer>,
    options?: Options,
  ) => Handles<DB, P, Viewer>;
  /** Reads and writes every row. Secret columns are labeled and checked all the same. */
  readonly unscoped: Kysely<Guarded<Hint, DB, P>>;
  /** Rejects if the policy does not fit the live schema. Gives what a person should review. */
  readonly verify: () => Promise<Found[]>;
}

/**
 * What `tables` gives: a `GuardedDatabase`, with a client that follows the caller.
 * @example
 * const clientOf = <DB, P>(data: PolicyDatabase<DB, P>) => data.current;
 */
export interface PolicyDatabase<DB, P, Found = Finding | PolicyFinding>
  extends GuardedDatabase<DB, P, Found>, Following<Kysely<Guarded<Hint, DB, P>>> {
  readonly as: <Viewer extends string>(
    viewer: Label<Viewer>,
    options?: Options,
  ) => ViewerHandles<DB, P, Viewer>;
  /** Calls `work` with the viewer's handles. In all that it starts, `current` is their `db`. */
  readonly run: <Viewer extends string, T>(
    viewer: Label<Viewer>,
    work: (handles: ViewerHandles<DB, P, Viewer>) => T,
    options?: Options,
  ) => T;
}
