// The one way to the real driver. Only here are secrets opened, and results labeled.
import { CompiledQuery } from 'kysely';
import type { DatabaseConnection, Log, QueryResult } from 'kysely';
import { readColumns, unknownOwners } from '../database/catalog.js';
import type { Ask } from '../database/catalog.js';
import { databaseError, textField } from '../database/errors.js';
import { Labeler } from '../database/results.js';
import { asFailure } from '../runtime/labeled/error.js';
import { toLabeledValue } from '../runtime/labeled/labeled.js';
import { explanationOf, loggable, withFrames } from '../runtime/labeled/outgoing.js';
import { BOTTOM } from '../runtime/labels/formula.js';
import type { Formula } from '../runtime/labels/formula.js';
import { expected, misuse } from '../runtime/plumbing/misuse.js';
import { typed } from '../runtime/plumbing/seal.js';
import { audit } from '../runtime/programs/audit.js';
import { raised } from '../runtime/programs/monitor.js';
import { planBehind, planOf } from './plan.js';
import type { Handle, Plan } from './plan.js';

export interface Settings {
  readonly log: Log | undefined;
  /** The label of the server's own words about an error. */
  readonly failure: Formula;
}

export const askOn =
  (connection: DatabaseConnection): Ask =>
  async (sql, parameters) =>
    (await connection.executeQuery(CompiledQuery.raw(sql, [...parameters]))).rows;

type Rows = QueryResult<Record<string, unknown>>;

function labeled({ fields, isWrite }: Plan, result: Rows): Rows {
  const labeler = new Labeler();
  // If a write returns nothing, any rows are those of the guard's own check.
  const rows =
    fields.length === 0 && isWrite ? [] : result.rows.map((row) => labeler.row(fields, row));
  // Nothing else is passed on: a driver may add the raw result.
  return result.numAffectedRows === undefined
    ? { rows }
    : { rows, numAffectedRows: result.numAffectedRows };
}

const SAVEPOINT = '"typed-ifc view"';
const DELAYED =
  'The query was not sent: a labeled value in it could not be opened. See cause, which is labeled.';

/** A real connection, while a handle has it. */
export class Session {
  isInTransaction = false;
  isReleased = false;
  /** Between the statements of a view, any other would find out whether the view had failed. */
  #viewInFlight: Promise<unknown> | undefined;

  constructor(
    readonly real: DatabaseConnection,
    readonly handle: Handle,
    readonly settings: Settings,
  ) {}

  checkIdle(): void {
    if (this.isReleased || this.#viewInFlight)
      throw misuse('this connection is released, or busy with a view');
  }

  /** For a commit or a rollback. Were it refused, the pool would get the transaction back open. */
  async whenIdle(): Promise<this> {
    while (this.#viewInFlight) await this.#viewInFlight.catch(() => undefined);
    this.checkIdle();
    return this;
  }

  async execute(compiled: CompiledQuery, options: unknown[]): Promise<Rows> {
    const start = this.settings.log && performance.now();
    let plan = this.#planFor(compiled);
    if (plan.statement.isProvisional) plan = await this.#settled(plan, compiled);
    let result: Rows;
    try {
      result = plan.handle.isView
        ? await this.#view(plan, compiled)
        : labeled(
            plan,
            await this.real.executeQuery(this.#toSend(plan, compiled), ...(options as [])),
          );
    } catch (thrown) {
      throw await this.#failed(thrown, plan, compiled, start);
    }
    if (start !== undefined) await this.#logQuery(plan, compiled, start, false);
    return result;
  }

  async *stream(compiled: CompiledQuery, options: unknown[]): AsyncIterableIterator<Rows> {
    const start = this.settings.log && performance.now();
    let plan = this.#planFor(compiled);
    if (plan.handle.isView) throw misuse('a view cannot be streamed');
    if (plan.statement.isProvisional) plan = await this.#settled(plan, compiled);
    let hasFailed = false;
    try {
      for await (const chunk of this.real.streamQuery<Record<string, unknown>>(
        this.#toSend(plan, compiled),
        ...(options as [number]),
      )) {
        yield labeled(plan, chunk);
      }
    } catch (thrown) {
      hasFailed = true;
      throw await this.#failed(thrown, plan, compiled, start);
    } finally {
      if (start !== undefined && !hasFailed) await this.#logQuery(plan, compiled, start, true);
    }
  }

  /** Any other compiled query is planned again from its tree; its `sql` and `parameters` are ignored. */
  #planFor(compiled: CompiledQuery): Plan {
    this.checkIdle();
    const plan = planBehind(compiled);
    if (!plan?.handle.isView)
      return plan?.handle === this.handle ? plan : planOf(this.handle, compiled.query);
    if (plan.handle.tables !== this.handle.tables)
      throw misuse('this transaction is of another database');
    return plan;
  }

  /** The first query that needs the types of the owners' columns reads them. */
  async #settled({ handle }: Plan, compiled: CompiledQuery): Promise<Plan> {
    try {
      await readColumns(askOn(this.real), handle.tables);
    } catch (thrown) {
      throw databaseError(thrown, this.settings.failure);
    }
    const plan = planOf(handle, compiled.query);
    if (plan.statement.isProvisional) throw unknownOwners(handle.tables.values());
    return plan;
  }

  #toSend({ sql, statement }: Plan, { query, queryId }: CompiledQuery): CompiledQuery {
    const { fiber, releases, delayed, opened } = statement;
    for (const { from, operation, name } of releases)
      audit(fiber, 'release', from, BOTTOM, operation, name);
    if (delayed) throw delayed.failure;
    return { query, queryId, sql, parameters: opened };
  }

  #errorFor(thrown: unknown, { statement, handle }: Plan): Error {
    const { delayed, fiber } = statement;
    const refusal = statement.raised(thrown);
    if (refusal) return refusal;
    // In a view, even that there was an error is a secret.
    const at = handle.isView ? (handle.viewer ?? BOTTOM) : BOTTOM;
    const label = delayed?.label ?? this.settings.failure;
    const report = delayed || statement.hasSecretCode ? null : thrown;
    const code = textField(report, 'code');
    audit(
      raised(fiber, at),
      'failure',
      label,
      at,
      handle.isView ? 'view' : 'query',
      undefined,
      code,
    );
    if (!delayed) return databaseError(thrown, label, report);
    return withFrames(loggable('user', DELAYED, label, explanationOf(delayed.failure)));
  }

  async #failed(
    thrown: unknown,
    plan: Plan,
    compiled: CompiledQuery,
    start: number | undefined,
  ): Promise<Error> {
    const error = this.#errorFor(thrown, plan);
    await this.settings.log?.error(() => ({
      level: 'error',
      error,
      ...this.#event(plan, compiled, start ?? 0),
    }));
    return error;
  }

  async #logQuery(
    plan: Plan,
    compiled: CompiledQuery,
    start: number,
    isStream: boolean,
  ): Promise<void> {
    await this.settings.log?.query(() => ({
      level: 'query',
      isStream,
      ...this.#event(plan, compiled, start),
    }));
  }

  #event(
    plan: Plan,
    { query, queryId }: CompiledQuery,
    start: number,
  ): { query: CompiledQuery; queryDurationMillis: number } {
    return {
      query: { query, queryId, sql: plan.sql, parameters: plan.statement.shown },
      queryDurationMillis: performance.now() - start,
    };
  }

  async #view(plan: Plan, compiled: CompiledQuery): Promise<Rows> {
    const result = this.isInTransaction
      ? this.#underSavepoint(plan, compiled)
      : this.#outcome(plan, compiled);
    this.#viewInFlight = result;
    try {
      return await result;
    } finally {
      this.#viewInFlight = undefined;
    }
  }

  /** So that a failure leaves no trace in the transaction. */
  async #underSavepoint(plan: Plan, compiled: CompiledQuery): Promise<Rows> {
    const ask = askOn(this.real);
    await ask(`savepoint ${SAVEPOINT}`, []);
    const result = await this.#outcome(plan, compiled);
    // These fail only if the connection is lost, which the transaction's next statement will say.
    await ask(`rollback to savepoint ${SAVEPOINT}`, []).catch(() => undefined);
    await ask(`release savepoint ${SAVEPOINT}`, []).catch(() => undefined);
    return result;
  }

  /** Gives one row, which holds the labeled result. */
  async #outcome(plan: Plan, compiled: CompiledQuery): Promise<Rows> {
    const label = plan.handle.viewer ?? BOTTOM;
    try {
      const { rows } = labeled(plan, await this.real.executeQuery(this.#toSend(plan, compiled)));
      return { rows: [{ outcome: toLabeledValue(label, rows) }] };
    } catch (thrown) {
      const failure = asFailure(this.#errorFor(thrown, plan), label);
      return { rows: [{ outcome: toLabeledValue(label, undefined, failure) }] };
    }
  }
}

export let sessionOf: (connection: DatabaseConnection) => Promise<Session>;

/** What Kysely, and through it any caller, holds of a session. */
export class Connection implements DatabaseConnection {
  readonly #session: Session;

  constructor(session: Session) {
    this.#session = session;
  }

  executeQuery<R>(compiled: CompiledQuery, ...options: unknown[]): Promise<QueryResult<R>> {
    return typed(this.#session.execute(compiled, options));
  }

  streamQuery<R>(
    compiled: CompiledQuery,
    ...options: unknown[]
  ): AsyncIterableIterator<QueryResult<R>> {
    return typed(this.#session.stream(compiled, options));
  }

  static {
    sessionOf = (connection) => {
      if (!(#session in connection))
        return expected('a connection of a guarded database', connection);
      return connection.#session.whenIdle();
    };
  }
}
