// A pool that sends statements under names, so that the server parses and plans each only once.
import { textField } from '../errors.js';
import { isSubmittable } from './cursor.js';
import { withClient } from './pool.js';
import type { Client, Pool, QueryConfig, Result } from './pool.js';

/** For each connection. Any further statement, and any longer one, is sent without a name. */
export const MOST_PREPARED = 200;
const LONGEST_PREPARED = 20_000;

/** Only the kinds that have a plan. */
const isWorthNaming = (text: string): boolean =>
  text.length <= LONGEST_PREPARED && /^(select|insert|update|delete|with|\()/.test(text);

/** A statement keeps the types that it was prepared with, also when a migration changes them. */
function mayBeStale(thrown: unknown): boolean {
  const code = textField(thrown, 'code') ?? '';
  return (
    /^(0A000|26000|42)/.test(code) ||
    (code.startsWith('22') && /\$\d/.test(textField(thrown, 'where') ?? ''))
  );
}

let lastName = 0;
/** Another copy of this package may use the same connection. */
const PREFIX = `ifc ${Math.random().toString(36).slice(2, 8)} `;

class Naming implements Client {
  readonly #names = new Map<string, { readonly name: string; hasWorked: boolean }>();
  #count = 0;

  constructor(readonly real: Client) {}

  query(query: string | QueryConfig, values?: readonly unknown[]): Promise<Result> {
    const text = typeof query === 'string' ? query : isSubmittable(query) ? '' : query.text;
    let entry = this.#names.get(text);
    if (!entry && this.#count < MOST_PREPARED && isWorthNaming(text)) {
      this.#count++;
      this.#names.set(text, (entry = { name: `${PREFIX}${++lastName}`, hasWorked: false }));
    }
    if (!entry) return this.real.query(query, values);
    const [named, { name, hasWorked }] = [entry, entry];
    return this.real
      .query(typeof query === 'string' ? { text, name } : { ...query, name }, values)
      .then(
        (result) => {
          named.hasWorked = true;
          return result;
        },
        (thrown: unknown) => {
          if (!hasWorked || !mayBeStale(thrown)) throw thrown;
          return this.#again(query, text, values, thrown);
        },
      );
  }

  /** A statement that failed has changed nothing. In a transaction it cannot be tried again. */
  async #again(
    query: string | QueryConfig,
    text: string,
    values: readonly unknown[] | undefined,
    first: unknown,
  ): Promise<Result> {
    try {
      const result = await this.real.query(query, values);
      this.#names.delete(text);
      return result;
    } catch (thrown) {
      if (textField(thrown, 'code') !== '25P02') throw thrown;
      if (!textField(first, 'code')?.startsWith('22')) this.#names.delete(text);
      throw first;
    }
  }

  release(reason?: unknown): void {
    this.real.release(reason);
  }

  on(event: 'error', listener: (error: unknown) => void): void {
    this.real.on?.(event, listener);
  }

  removeListener(event: 'error', listener: (error: unknown) => void): void {
    this.real.removeListener?.(event, listener);
  }
}

const clients = new WeakMap<Client, Naming>();

function naming(real: Client): Client {
  const known = clients.get(real);
  if (known) return known;
  const client = new Naming(real);
  clients.set(real, client);
  return client;
}

export function preparing(real: Pool): Pool {
  const pool: Pool = {
    connect: () => real.connect().then(naming),
    query: (query, values) => withClient(pool, (client) => client.query(query, values)),
    end: () => real.end(),
  };
  return pool;
}
