// A real connection, while a handle has it. It is the one way to the real driver.
import { CompiledQuery } from 'kysely';
import type { DatabaseConnection, Log, QueryResult } from 'kysely';
import type { Ask } from '../database/catalog/read.js';
import { unsupported } from '../database/errors.js';
import type { Raw } from '../database/label/labeler.js';
import { checkLive } from '../database/run/handles.js';
import type { Statement } from '../database/run/statement.js';
import { misuse } from '../runtime/plumbing/misuse.js';
import { prepare, preparedIn } from './compiled.js';
import type { Access, Prepared } from './compiled.js';

export const askOn =
  (connection: DatabaseConnection): Ask =>
  async (sql, parameters) =>
    (await connection.executeQuery(CompiledQuery.raw(sql, [...parameters]))).rows;

type Rows = QueryResult<Raw>;

/** Nothing else is passed on: a driver may add the raw result. */
function labeled(statement: Statement, { rows: raw, numAffectedRows }: Rows): Rows {
  const rows = statement.objects(raw);
  return numAffectedRows === undefined ? { rows } : { rows, numAffectedRows };
}

const toSend = (
  { plan }: Statement,
  { query, queryId }: CompiledQuery,
  parameters: readonly unknown[],
): CompiledQuery => ({ query, queryId, sql: plan.sql, parameters });

export class Session {
  isInTransaction = false;
  /** Whether a statement of this transaction has failed. */
  hasFailed = false;
  isReleased = false;
  /** Between the statements of a view, any other would find out whether the view had failed. */
  #viewInFlight: Promise<unknown> | undefined;

  constructor(
    readonly real: DatabaseConnection,
    readonly access: Access,
    readonly log: Log | undefined,
  ) {}

  #checkIdle(): void {
    if (this.isReleased || this.#viewInFlight)
      throw misuse('this connection is released, or busy with a view');
  }

  /** For a commit or a rollback. Were it refused, the pool would get the transaction back open. */
  async whenIdle(): Promise<this> {
    while (this.#viewInFlight) await this.#viewInFlight.catch(() => undefined);
    this.#checkIdle();
    return this;
  }

  /** Any other compiled query is planned again from its tree, and its `sql` is ignored. */
  #prepared(compiled: CompiledQuery): Prepared {
    this.#checkIdle();
    checkLive(this.access.handle);
    const prepared = preparedIn(compiled);
    if (!prepared?.request.isView)
      return prepared?.access === this.access
        ? prepared
        : prepare(this.access, compiled.query, compiled.queryId, compiled);
    if (prepared.access.guard !== this.access.guard)
      throw misuse('this transaction is of another database');
    return prepared;
  }

  #ready({ statement }: Prepared): Statement | undefined {
    return statement && this.access.guard.isCurrent(statement) && !statement.plan.control
      ? statement
      : undefined;
  }

  async #settled({ request }: Prepared): Promise<Statement> {
    const statement = await this.access.guard.statement(request, askOn(this.real));
    this.#checkIdle();
    const { control } = statement.plan;
    if (control === 'begin' || control === 'end')
      throw unsupported('a raw statement may not begin or end a transaction. Use db.transaction()');
    return statement;
  }

  async execute(compiled: CompiledQuery, options: unknown[]): Promise<Rows> {
    const start = this.log && performance.now();
    const prepared = this.#prepared(compiled);
    const statement = this.#ready(prepared) ?? (await this.#settled(prepared));
    let result: Rows;
    if (statement.request.isView) result = await this.#view(statement, compiled);
    else {
      try {
        result = labeled(
          statement,
          await this.real.executeQuery(
            toSend(statement, compiled, statement.send()),
            ...(options as []),
          ),
        );
      } catch (thrown) {
        throw await this.#failed(thrown, statement, compiled, start);
      }
    }
    if (start !== undefined) await this.#logQuery(statement, compiled, start, false);
    return result;
  }

  async *stream(compiled: CompiledQuery, options: unknown[]): AsyncIterableIterator<Rows> {
    const start = this.log && performance.now();
    const prepared = this.#prepared(compiled);
    if (prepared.request.isView) throw misuse('a view cannot be streamed');
    const statement = this.#ready(prepared) ?? (await this.#settled(prepared));
    let hasFailed = false;
    try {
      for await (const chunk of this.real.streamQuery<Raw>(
        toSend(statement, compiled, statement.send()),
        ...(options as [number]),
      )) {
        if (statement.request.elevation?.isOver) break;
        yield labeled(statement, chunk);
      }
    } catch (thrown) {
      hasFailed = true;
      throw await this.#failed(thrown, statement, compiled, start);
    } finally {
      if (start !== undefined && !hasFailed) await this.#logQuery(statement, compiled, start, true);
    }
    checkLive(statement.request);
  }

  async #failed(
    thrown: unknown,
    statement: Statement,
    compiled: CompiledQuery,
    start = 0,
  ): Promise<Error> {
    this.hasFailed = true;
    const error = statement.errorFor(thrown);
    await this.log?.error(() => ({
      level: 'error',
      error,
      ...eventOf(statement, compiled, start),
    }));
    return error;
  }

  async #logQuery(
    statement: Statement,
    compiled: CompiledQuery,
    start: number,
    isStream: boolean,
  ): Promise<void> {
    await this.log?.query(() => ({
      level: 'query',
      isStream,
      ...eventOf(statement, compiled, start),
    }));
  }

  /** Gives one row, which holds the labeled result. */
  async #view(statement: Statement, compiled: CompiledQuery): Promise<Rows> {
    const run = async (values: unknown[]): Promise<Raw[]> =>
      (await this.real.executeQuery<Raw>(toSend(statement, compiled, values))).rows;
    const ask = askOn(this.real);
    const outcome = (this.#viewInFlight = this.access.guard
      .labelOfView(statement, ask)
      .then((label) => statement.viewed(label, run, this.isInTransaction ? ask : undefined)));
    try {
      return { rows: [{ outcome: await outcome }] };
    } finally {
      this.#viewInFlight = undefined;
    }
  }
}

const eventOf = (
  statement: Statement,
  compiled: CompiledQuery,
  start: number,
): { query: CompiledQuery; queryDurationMillis: number } => ({
  query: toSend(statement, compiled, statement.shown()),
  queryDurationMillis: performance.now() - start,
});
