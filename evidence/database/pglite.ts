// The dialect that the manual shows: Kysely's own, over a pool that lends PGlite's one connection.
import type { PGlite } from '@electric-sql/pglite';
import { PostgresDialect } from 'kysely';
import type { PostgresPool } from 'kysely';

export function pgliteDialect(pglite: PGlite, sent: string[] = []): PostgresDialect {
  let free = Promise.resolve();
  const query = async (sql: string, parameters: unknown[]) => {
    sent.push(sql);
    const { rows, affectedRows } = await pglite.query(sql, parameters);
    return { rows, rowCount: affectedRows, command: 'UPDATE' };
  };
  const connect = () =>
    new Promise((lend) => {
      free = free.then(() => new Promise((release) => { lend({ query, release }); }));
    });
  const pool = { connect, end: () => pglite.close() };
  return new PostgresDialect({ pool: pool as PostgresPool });
}
