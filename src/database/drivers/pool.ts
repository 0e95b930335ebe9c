// What the guard needs of a `pg` pool. It imports no driver.
import type { Raw } from '../label/labeler.js';

export interface FieldDescription {
  readonly name: string;
  readonly dataTypeID: number;
}

export interface Result<Row = Raw> {
  readonly command: string;
  readonly rowCount: number | null;
  readonly oid?: number | null | undefined;
  readonly rows: Row[];
  readonly fields: readonly FieldDescription[];
}

export interface Parsers {
  getTypeParser(oid: number, format?: 'text'): (text: string) => unknown;
}

export interface QueryConfig {
  readonly text: string;
  readonly name?: string | undefined;
  readonly types?: Parsers | undefined;
  readonly query_timeout?: number | undefined;
}

export interface Queryable {
  query(query: string | QueryConfig, values?: readonly unknown[]): Promise<Result>;
}

export interface Client extends Queryable {
  /** With a reason, the connection is closed. */
  release(reason?: unknown): void;
  on?(event: 'error', listener: (error: unknown) => void): unknown;
  removeListener?(event: 'error', listener: (error: unknown) => void): unknown;
}

export interface Pool extends Queryable {
  connect(): Promise<Client>;
  end(): Promise<void>;
}

const ignore = (): void => undefined;

/** Lends a connection for one piece of work. A failed statement does not close it. */
export async function withClient<T>(
  pool: Pick<Pool, 'connect'>,
  use: (client: Client) => Promise<T>,
): Promise<T> {
  const client = await pool.connect();
  // A lost connection fails the work too. With no listener, it would also end the process.
  client.on?.('error', ignore);
  try {
    return await use(client);
  } finally {
    client.removeListener?.('error', ignore);
    client.release();
  }
}
