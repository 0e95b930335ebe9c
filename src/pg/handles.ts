// A handle's `db`, in the shape of a `pg.Pool`, and its `view`.
import { isSubmittable } from '../database/drivers/cursor.js';
import { withClient } from '../database/drivers/pool.js';
import type { Pool, Result } from '../database/drivers/pool.js';
import { unsupported } from '../database/errors.js';
import type { Handle } from '../database/planning.js';
import type { Guard } from '../database/run/guard.js';
import { viewOf } from '../database/run/handles.js';
import type { Scoped } from '../database/run/handles.js';
import { misuse } from '../runtime/plumbing/misuse.js';
import { ordinaryFiber } from '../runtime/programs/monitor.js';
import { GuardedClient, sessionOf } from './client.js';
import { answered, askOn, callOf, requestOf, send } from './query.js';
import { Session } from './session.js';

const NEEDS_CLIENT =
  'a transaction, a setting or a cursor needs one connection. Take it with db.connect()';

type Connected = (
  error: unknown,
  client?: GuardedClient,
  release?: GuardedClient['release'],
) => void;

export class GuardedPool {
  readonly #pool: Pool;
  readonly #guard: Guard;
  readonly #handle: Handle;

  constructor(pool: Pool, guard: Guard, handle: Handle) {
    this.#pool = pool;
    this.#guard = guard;
    this.#handle = handle;
  }

  query(query: unknown, second?: unknown, third?: unknown): unknown {
    ordinaryFiber('query');
    return answered(query, second, third, (values) => this.#run(query, values));
  }

  async #run(query: unknown, values: unknown): Promise<Result<unknown>> {
    if (isSubmittable(query)) throw unsupported(NEEDS_CLIENT);
    const { request, options } = callOf(this.#handle, query, values);
    const statement =
      this.#guard.statementNow(request) ??
      (await this.#guard.statement(request, askOn(this.#pool)));
    if (statement.plan.control) throw unsupported(NEEDS_CLIENT);
    return await send(this.#pool, statement, options);
  }

  connect(callback?: Connected): Promise<GuardedClient> | undefined {
    ordinaryFiber('query');
    const connected = this.#pool
      .connect()
      .then((real) => new GuardedClient(new Session(real, this.#guard, this.#handle)));
    if (!callback) return connected;
    connected.then((client) => {
      callback(undefined, client, client.release);
    }, callback);
    return undefined;
  }

  /** Closes the pool, for all handles. */
  end(callback?: (error?: unknown) => void): Promise<void> | undefined {
    ordinaryFiber('end');
    if (!callback) return this.#pool.end();
    this.#pool.end().then(callback, callback);
    return undefined;
  }
}

export type Calls = Pick<GuardedPool, 'query' | 'connect' | 'end'>;

/** Closing the pool needs no viewer. */
export const following = (now: () => Calls, unscoped: Calls): Calls =>
  Object.freeze<Calls>({
    query: (query, second, third) => now().query(query, second, third),
    connect: (callback) => now().connect(callback),
    end: (callback) => unscoped.end(callback),
  });

export async function view(
  pool: Pool,
  guard: Guard,
  own: Scoped,
  [text, values, options]: readonly unknown[],
): Promise<unknown> {
  const [handle, transaction] = viewOf(guard.policy, own, options);
  const request = requestOf(handle, text, values);
  // Not by the pool's own `query`, which closes the connection if the statement fails, for all to see.
  if (transaction === undefined)
    return withClient(pool, (real) => new Session(real, guard, handle).view(request));
  const session = sessionOf(transaction);
  if (session.guard !== guard) throw misuse('this transaction is of another database');
  return session.view(request);
}
