import type { CompiledQuery, DatabaseConnection, QueryResult } from 'kysely';
import { expected } from '../runtime/plumbing/misuse.js';
import { typed } from '../runtime/plumbing/seal.js';
import type { Session } from './session.js';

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
