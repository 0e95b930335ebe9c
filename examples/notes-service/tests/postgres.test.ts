import { randomBytes } from 'node:crypto';
import pg from 'pg';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { enrol, post, texts } from '../harness/actions.js';
import { launch, type Server } from '../harness/process.js';
import { openStore } from '../platform/store.js';

const url = process.env['TEST_DATABASE_URL'] ?? '';

describe.skipIf(url === '' && process.env['CI'] !== 'true')('on one PostgreSQL server', () => {
  const admin = new pg.Pool({ connectionString: url });
  const databases: string[] = [];
  const servers: Server[] = [];

  async function newDatabase(): Promise<string> {
    const name = `notes_${randomBytes(8).toString('hex')}`;
    await admin.query(`CREATE DATABASE ${name}`);
    databases.push(name);
    return Object.assign(new URL(url), { pathname: name }).href;
  }

  async function start(DATABASE_URL: string): Promise<Server> {
    const server = await launch({ env: { DATABASE_URL } });
    servers.push(server);
    return server;
  }

  beforeAll(() => {
    if (url === '') throw new Error('CI needs TEST_DATABASE_URL: run under .ci/with-postgres');
  });
  afterAll(async () => {
    await Promise.all(servers.map((server) => server.stop()));
    for (const name of databases) await admin.query(`DROP DATABASE ${name}`);
    await admin.end();
  });

  test('two instances that start together share tokens, notes and labels', async () => {
    const database = await newDatabase();
    const [one, two] = await Promise.all([start(database), start(database)]);
    const a = await enrol(one.send, 'user-a');
    const b = await enrol(two.send, 'user-b');
    await post(two.send, a, 'private');
    await post(one.send, a, 'shared', ['user-b']);

    for (const { send } of [one, two]) {
      for (const path of ['/notes', '/board']) {
        expect(await texts(send, a, path)).toEqual(['shared', 'private']);
        expect(await texts(send, b, path)).toEqual(['shared']);
      }
    }
  });

  // Processes seldom start close enough together to race, but open connections do.
  test('eight connections can create the schema at the same moment', async () => {
    const connectionString = await newDatabase();
    const clients = Array.from({ length: 8 }, () => new pg.Client({ connectionString }));
    await Promise.all(clients.map((client) => client.connect()));
    const outcomes = await Promise.allSettled(
      clients.map((client) =>
        openStore({
          query: () => Promise.resolve([]),
          script: (sql) => client.query(sql),
          close: () => client.end(),
        }),
      ),
    );
    await Promise.all(clients.map((client) => client.end()));
    expect(outcomes.filter(({ status }) => status === 'rejected')).toEqual([]);
  });

  test('an instance goes on after the database drops its connections', async () => {
    const { send, output } = await start(await newDatabase());
    const token = await enrol(send, 'user-a');
    await post(send, token, 'kept');
    await admin.query('SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = $1', [
      databases.at(-1),
    ]);
    await expect.poll(output, { timeout: 30_000 }).toContain('lost a database connection');
    expect(await texts(send, token, '/notes')).toEqual(['kept']);
  });
});
