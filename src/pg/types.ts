// The types of a handle for plain SQL. The compiler cannot read SQL, so a caller gives the type of a row.
import type { Finding, PolicyFinding } from '../database/verify/findings.js';
import type { Parsers, Result } from '../database/drivers/pool.js';
import type { AsOptions, Following, Holder } from '../database/run/types.js';
import type { Labeled } from '../runtime/labeled/labeled.js';
import type { AnyLabel, Label } from '../types/label.js';
import type { tags } from '../types/phantom.js';

interface Config {
  readonly text: string;
  readonly values?: readonly unknown[];
  readonly types?: Parsers;
}

/* eslint-disable @typescript-eslint/unified-signatures -- each has its own default for a row */
interface Queries {
  query<Row = unknown[]>(
    config: Config & { readonly rowMode: 'array' },
    values?: readonly unknown[],
  ): Promise<Result<Row>>;
  query<Row = Record<string, unknown>>(
    query: string | Config,
    values?: readonly unknown[],
  ): Promise<Result<Row>>;
}
/* eslint-enable @typescript-eslint/unified-signatures */

interface Cursors {
  query<Cursor extends { readonly submit: unknown }>(cursor: Cursor): Cursor;
}

/** For a PGlite, whose users may not have `pg`'s types. */
interface OwnPool extends Queries {
  connect(): Promise<Cursors & Queries & { release(reason?: unknown): void }>;
  end(): Promise<void>;
}

type Guarded<Pool> = Pool extends {
  readonly query: unknown;
  readonly connect: unknown;
  readonly end: unknown;
}
  ? Pick<Pool, 'query' | 'connect' | 'end'>
  : OwnPool;

// A copy that is not exported, so that a user's declaration files spell it out.
type Options = { [Name in keyof AsOptions]: AsOptions[Name] };

/** A label with some of the tags `L`. */
interface Among<L extends string> extends AnyLabel {
  readonly [tags]: (label: never) => L;
}

interface ViewOptions<Given> {
  /** A lower label than the viewer's, or one that they hold by a grant. The view sees what that label may see, and gives its result at it. */
  readonly label?: Given;
  /** A client of any handle of this database. */
  readonly transaction?: { readonly release: unknown };
}

/**
 * What one request may do with the database. `Pool` is the type of the pool, and `Granted` names
 * the families that the policy grants.
 * @example
 * type UserHandles = Handles<import('pg').Pool, `user:${string}`>;
 * const titles = ({ db }: UserHandles) => db.query<{ title: string }>('select title from notes');
 */
export interface Handles<
  Pool,
  Viewer extends string,
  Granted extends string = never,
> extends Holder<Viewer | Granted> {
  /** It has the shape of a `pg.Pool`. It sees only the viewer's rows, and gives secret columns labeled. */
  readonly db: Guarded<Pool>;
  /**
   * Runs any select over just the rows whose mentioned columns the viewer may read. A value may be
   * labeled. If the query fails, the result holds a delayed failure.
   */
  readonly view: {
    <Row = Record<string, unknown>, L extends Viewer | Granted = Viewer>(
      text: string,
      values?: readonly unknown[],
      options?: ViewOptions<Label<L>>,
    ): Promise<Labeled<NoInfer<L>, Row[]>>;
    /** Once `Row` is given, the compiler infers no `L`. So the result is typed as for `viewer`. */
    <Row>(
      text: string,
      values: readonly unknown[] | undefined,
      options: ViewOptions<Among<Viewer | Granted>>,
    ): Promise<Labeled<Viewer | Granted, Row[]>>;
  };
}

/**
 * A database under a policy. It is for trusted code: whoever holds it can act as any viewer.
 * @example
 * const forUser = <Pool>(data: GuardedDatabase<Pool>, id: string) => data.as(principal('user', id));
 */
export interface GuardedDatabase<Pool, Granted extends string = never> extends Following<
  Guarded<Pool>
> {
  /** The handles of one viewer: a user's principal, joined with those of their roles. */
  readonly as: <Viewer extends string>(
    viewer: Label<Viewer>,
    options?: Options,
  ) => Handles<Pool, Viewer, Granted>;
  /** Calls `work` with the viewer's handles. In all that it starts, `current` is their `db`. */
  readonly run: <Viewer extends string, T>(
    viewer: Label<Viewer>,
    work: (handles: Handles<Pool, Viewer, Granted>) => T,
    options?: Options,
  ) => T;
  /** Reads and writes every row. Secret columns are labeled and checked all the same. */
  readonly unscoped: Guarded<Pool>;
  /** Rejects if the policy does not fit the live schema. Gives what a person should review. */
  readonly verify: () => Promise<(Finding | PolicyFinding)[]>;
}
