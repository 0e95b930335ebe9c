// What a caller holds of a session, in the shape of `pg`'s client.
import { AsyncResource } from 'node:async_hooks';
import { cursorIn, isSubmittable } from '../database/drivers/cursor.js';
import { databaseError, unsupported } from '../database/errors.js';
import { identifier, stringLiteral } from '../database/parse/quote.js';
import { expected, isObject, misuse } from '../runtime/plumbing/misuse.js';
import { ordinaryFiber } from '../runtime/programs/monitor.js';
import { answered, callOf } from './query.js';
import type { Session } from './session.js';

type Listener = (error: unknown) => void;

export let sessionOf: (client: unknown) => Session;

export class GuardedClient {
  readonly #session: Session;
  readonly #listeners = new Map<Listener, Listener>();

  /** A lost connection also fails its statements. With no listener, it would end the process. */
  readonly #lost = (thrown: unknown): void => {
    for (const listener of this.#listeners.values())
      listener(databaseError(thrown, this.#session.guard.settings.failure));
  };

  constructor(session: Session) {
    this.#session = session;
    session.real.on?.('error', this.#lost);
  }

  query(query: unknown, second?: unknown, third?: unknown): unknown {
    ordinaryFiber('query');
    const session = this.#session;
    if (!isSubmittable(query))
      return answered(query, second, third, async (values) =>
        session.query(callOf(session.handle, query, values)),
      );
    const cursor = cursorIn(query);
    if (!cursor)
      throw unsupported(
        'a query object would get the connection itself. Pass text, a config, or a cursor of pg-cursor or pg-query-stream',
      );
    session.stream(cursor);
    return query;
  }

  readonly release = (reason?: unknown): void => {
    ordinaryFiber('query');
    this.#session.release(reason, () => this.#session.real.removeListener?.('error', this.#lost));
  };

  on(event: string, listener: Listener): this {
    if (event !== 'error')
      throw misuse(
        'a guarded client tells only of errors, since a notice can quote a secret. Listen on the pool itself',
      );
    // The connection's events come in the context of whoever opened it, who may be another viewer.
    this.#listeners.set(listener, AsyncResource.bind(listener));
    return this;
  }

  off(_: string, listener: Listener): this {
    this.#listeners.delete(listener);
    return this;
  }

  removeListener(event: string, listener: Listener): this {
    return this.off(event, listener);
  }

  escapeIdentifier(name: string): string {
    return identifier(name);
  }

  escapeLiteral(text: string): string {
    return ` ${stringLiteral(text)}`;
  }

  static {
    sessionOf = (client) =>
      isObject(client) && #session in client
        ? client.#session
        : expected('a client of this database, from db.connect()', client);
  }
}
