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
import type { ColumnRules, OwnedBy, TagsIn } from '../database/policy/types.js';
import type { Finding } from '../database/catalog/verify.js';
import type { Labeled } from '../runtime/labeled/labeled.js';
import type { Privilege } from '../runtime/programs/privilege.js';
import type { FlowsTo, Label } from '../types/label.js';

/** A plain value, or one whose label flows to the cell's. A column that takes none stays so. */
type Written<L extends string, T> = [T] extends [undefined]
  ? T
  : T | Labeled<L, Exclude<T, undefined>>;

type Cell<T, L extends string> = [L] extends [never]
  ? T
  : ColumnType<Labeled<L, SelectType<T>>, Written<L, InsertType<T>>, Written<L, UpdateType<T>>>;

type GuardedRow<Row, Rules> = {
  [Column in keyof Row]: Cell<Row[Column], TagsIn<Rules[Column & keyof Rules]>>;
};

// Not exported, so that a user's declaration files spell it out, and need no name for it.
// eslint-disable-next-line @typescript-eslint/no-unused-vars -- `Advice` is there to be printed in errors
type Guarded<Advice, DB, P> = { [Table in keyof DB]: GuardedRow<DB[Table], ColumnRules<P, Table>> };

type Hint = 'next to a secret column, write a plain value as label(Public, value)';

/** A label from a row may flow to the viewer in some rows. A literal one does in all, or in none. */
type IsVisible<Rule, L extends string> =
  Rule extends OwnedBy<string, string>
    ? true
    : true extends FlowsTo<TagsIn<Rule>, L>
      ? true
      : false;

type VisibleRow<Row, Rules, L extends string> = {
  [
    Column in keyof Row as IsVisible<Rules[Column & keyof Rules], L> extends true ? Column : never
  ]: Row[Column];
};

type Visible<DB, P, L extends string> = {
  [Table in keyof DB]: VisibleRow<DB[Table], ColumnRules<P, Table>, L>;
};

type Reader<DB> = Pick<QueryCreator<DB>, 'selectFrom' | 'selectNoFrom' | 'with' | 'withRecursive'>;

interface ViewOptions<L extends string> {
  /** A lower label than the viewer's. The view sees what that label may see, and gives its result at it. */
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
    build: (
      q: Reader<Visible<DB, P, NoInfer<L>>>,
      param: <T>(value: Labeled<NoInfer<L>, T>) => Expression<T>,
    ) => Compilable<Row>,
    options?: ViewOptions<L>,
  ) => Promise<Labeled<L, Row[]>>;
}

/**
 * A database under a policy. It is for trusted code: whoever holds it can act as any viewer.
 * @example
 * const forUser = <DB, P>(data: GuardedDatabase<DB, P>, id: string) => data.as(principal('user', id));
 */
export interface GuardedDatabase<DB, P> {
  /** The handles of one viewer: a user's principal, joined with those of their roles. */
  readonly as: <Viewer extends string>(
    viewer: Label<Viewer>,
    options?: {
      /** Lets `db` give new readers to the cells whose label it covers. */
      readonly privilege?: Privilege<never>;
    },
  ) => Handles<DB, P, Viewer>;
  /** Reads and writes every row. Secret columns are labeled and checked all the same. */
  readonly unscoped: Kysely<Guarded<Hint, DB, P>>;
  /** Rejects if the policy does not fit the live schema. Gives what a person should review. */
  readonly verify: () => Promise<Finding[]>;
}
