// Databases on a real PostgreSQL server, and processes on them. All go after the last test.
import { randomBytes } from 'node:crypto';
import pg from 'pg';
import { afterAll, beforeAll } from 'vitest';
import { launch, launchWorker, type Process } from '../../harness/process.js';
import { quick } from './quick.js';

const url = process.env['TEST_DATABASE_URL'] ?? '';

export const hasNoServer = url === '' && process.env['CI'] !== 'true';

export function useServer() {
  const admin = new pg.Pool({ connectionString: url });
  const databases: string[] = [];
  const processes: Process[] = [];
  const clients: pg.Client[] = [];

  beforeAll(() => {
    if (url === '') throw new Error('CI needs TEST_DATABASE_URL: run under .ci/with-postgres');
  });
  afterAll(async () => {
    await Promise.all(clients.map((client) => client.end()));
    await Promise.all(processes.map((started) => started.stop()));
    for (const name of databases) await admin.query(`DROP DATABASE ${name}`);
    await admin.end();
  });

  function kept<P extends Process>(started: P): P {
    processes.push(started);
    return started;
  }

  return {
    admin,
    newDatabase: async () => {
      const name = `notes_${randomBytes(8).toString('hex')}`;
      await admin.query(`CREATE DATABASE ${name}`);
      databases.push(name);
      return Object.assign(new URL(url), { pathname: name }).href;
    },
    connect: async (connectionString: string) => {
      const client = new pg.Client({ connectionString });
      await client.connect();
      clients.push(client);
      return client;
    },
    start: (DATABASE_URL: string, SEALING_KEYS = '') =>
      launch({ ...quick('main'), env: { DATABASE_URL, SEALING_KEYS } }).then(kept),
    startWorker: (DATABASE_URL: string, SEALING_KEYS = '') =>
      launchWorker({ ...quick('worker'), env: { DATABASE_URL, SEALING_KEYS } }).then(kept),
  };
}
