// Kysely's own dialect, over a pool that lends PGlite's one connection and notes what it is sent.
import type { PGlite } from '@electric-sql/pglite';
import { PostgresDialect } from 'kysely';
import type { PostgresPool } from 'kysely';

/** `sent` is told the SQL of each query. */
export function pgliteDialect(pglite: PGlite, sent?: string[]): PostgresDialect {
  let free = Promise.resolve();
  const query = (sql: string, parameters: unknown[]) => {
    sent?.push(sql);
    return pglite.query(sql, parameters);
  };
  const connect = () =>
    new Promise((lend) => {
      free = free.then(
        () =>
          new Promise((release) => {
            lend({ query, release });
          }),
      );
    });
  return new PostgresDialect({ pool: { connect, end: () => pglite.close() } as PostgresPool });
}
