// A real connection, while a handle has it. Its statements run one after the other, so that none
// can come between those of a view.
import { serve } from '../database/drivers/cursor.js';
import type { Cursor, Reader } from '../database/drivers/cursor.js';
import type { Client, Result } from '../database/drivers/pool.js';
import { abortedTransaction, unsupported } from '../database/errors.js';
import type { Handle } from '../database/planning.js';
import type { Guard } from '../database/run/guard.js';
import type { Request } from '../database/run/request.js';
import type { Statement } from '../database/run/statement.js';
import { misuse } from '../runtime/plumbing/misuse.js';
import { askOn, requestOf, send } from './query.js';
import type { Call } from './query.js';
import { readerOf } from './stream.js';

export class Session {
  #isInTransaction = false;
  #isReleased = false;
  #last: Promise<unknown> = Promise.resolve();
  #waiting = 0;
  readonly #cursors = new Set<() => Promise<void>>();

  constructor(
    readonly real: Client,
    readonly guard: Guard,
    readonly handle: Handle,
  ) {}

  #inTurn<T>(work: () => Promise<T>): Promise<T> {
    if (this.#isReleased) return Promise.reject(misuse('this connection is released'));
    const result = this.#waiting++ === 0 ? work() : this.#last.then(work);
    const done = (): void => {
      this.#waiting--;
    };
    this.#last = result.then(done, done);
    return result;
  }

  async #statement(request: Request): Promise<Statement> {
    return this.guard.statementNow(request) ?? this.guard.statement(request, askOn(this.real));
  }

  query({ request, options }: Call): Promise<Result<unknown>> {
    return this.#inTurn(async () => {
      const statement = await this.#statement(request);
      const { control, sql } = statement.plan;
      if (control === 'end') this.#isInTransaction = false;
      const result = await send(this.real, statement, options);
      if (control === 'begin') this.#isInTransaction = true;
      // A refusal can abort a transaction. Whoever caught it must not think that the rest was stored.
      if (result.command === 'ROLLBACK' && sql.startsWith('commit')) throw abortedTransaction();
      return result;
    });
  }

  view(request: Request): Promise<unknown> {
    return this.#inTurn(async () => {
      const statement = await this.#statement(request);
      const ask = askOn(this.real);
      return statement.viewed(
        await this.guard.labelOfView(statement, ask),
        async (values) => (await this.real.query(statement.plan.sql, values)).rows,
        this.#isInTransaction ? ask : undefined,
      );
    });
  }

  async #reader({ values, _conf: options = {} }: Cursor, request: Request): Promise<Reader> {
    // The cursor's constructor has made text of each value.
    if (values?.some((value) => typeof value === 'string' && value.includes('[Labeled]')))
      throw unsupported('a cursor cannot carry a labeled value. Use query');
    const statement = await this.#statement(request);
    if (statement.plan.control)
      throw unsupported('a cursor takes a select, or a write with returning');
    return readerOf(this.real, statement, options, this.#isInTransaction);
  }

  /** As with `pg`, other statements wait until it is closed, or has given its last row. */
  stream(cursor: Cursor): void {
    const request = requestOf(this.handle, cursor.text, cursor.values);
    const opening = new Promise<Reader>((opened, failed) => {
      const hold = async (): Promise<void> => {
        const reader = await this.#reader(cursor, request);
        await new Promise((closed) => {
          opened({ read: (count) => reader.read(count), close: () => reader.close().then(closed) });
        });
      };
      void this.#inTurn(hold)
        .catch(failed)
        .finally(() => this.#cursors.delete(close));
    });
    const close = serve(cursor, opening);
    this.#cursors.add(close);
  }

  /** The pool's next user is another viewer, so it never gets an open transaction. */
  release(reason: unknown, onReleased: () => void): void {
    if (this.#isReleased) throw misuse('this connection is released already');
    const release = (why?: unknown): void => {
      onReleased();
      this.real.release(why);
    };
    if (reason || (this.#waiting === 0 && !this.#isInTransaction)) release(reason);
    else {
      for (const close of this.#cursors) void close();
      const finish = async (): Promise<void> => {
        if (this.#isInTransaction) await this.real.query('rollback');
      };
      this.#inTurn(finish).then(release, release);
    }
    this.#isReleased = true;
  }
}
