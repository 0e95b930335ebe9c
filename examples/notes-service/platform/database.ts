// One interface over PGlite and a PostgreSQL server.
import { mkdir } from 'node:fs/promises';
import { PGlite } from '@electric-sql/pglite';
import pg from 'pg';
import type { Logger } from 'pino';
import { lockFolder } from './lock.js';
import type { Settings } from './settings.js';

export interface Database {
  readonly query: <Row extends object>(sql: string, values: unknown[]) => Promise<Row[]>;
  /** Runs several statements as one transaction. */
  readonly script: (sql: string) => Promise<unknown>;
  readonly close: () => Promise<void>;
}

function connect(url: string, logger: Logger): Database {
  const pool = new pg.Pool({ connectionString: url, connectionTimeoutMillis: 10_000 });
  // Without a listener, an idle connection that drops would end the process.
  pool.on('error', () => {
    logger.warn('lost a database connection');
  });
  return {
    query: async <Row extends object>(sql: string, values: unknown[]) =>
      (await pool.query<Row>(sql, values)).rows,
    script: (sql) => pool.query(sql),
    close: () => pool.end(),
  };
}

async function embed(folder: string): Promise<Database> {
  await mkdir(folder, { recursive: true, mode: 0o700 });
  lockFolder(folder);
  const pglite = await PGlite.create(folder);
  return {
    query: async <Row extends object>(sql: string, values: unknown[]) =>
      (await pglite.query<Row>(sql, values)).rows,
    script: (sql) => pglite.exec(sql),
    close: () => pglite.close(),
  };
}

export async function openDatabase(settings: Settings, logger: Logger): Promise<Database> {
  const { databaseUrl, dataDir } = settings;
  return databaseUrl === undefined ? embed(dataDir) : connect(databaseUrl, logger);
}
