import { readFileSync } from 'node:fs';
import path from 'node:path';
import pg from 'pg';
import { describe, expect, test } from 'vitest';
import { enrol, post, texts } from '../harness/actions.js';
import { ROOT } from '../harness/process.js';
import { hasNoServer, useServer } from './support/server.js';

describe.skipIf(hasNoServer)('on one PostgreSQL server', () => {
  const { admin, newDatabase, start } = useServer();

  test('two instances that start together share tokens, notes and labels', async () => {
    const database = await newDatabase();
    const [one, two] = await Promise.all([start(database), start(database)]);
    const a = await enrol(one.send, 'user-a');
    const b = await enrol(two.send, 'user-b');
    await post(two.send, a, 'private');
    await post(one.send, a, 'shared', ['user-b']);

    for (const { send } of [one, two]) {
      for (const route of ['/notes', '/board']) {
        expect(await texts(send, a, route)).toEqual(['shared', 'private']);
        expect(await texts(send, b, route)).toEqual(['shared']);
      }
    }
  });

  // Processes seldom start close enough together to race, but open connections do.
  test('eight connections can create the schema at the same moment', async () => {
    const connectionString = await newDatabase();
    const clients = Array.from({ length: 8 }, () => new pg.Client({ connectionString }));
    await Promise.all(clients.map((client) => client.connect()));
    const schema = readFileSync(path.join(ROOT, 'schema.sql'), 'utf8');
    const outcomes = await Promise.allSettled(clients.map((client) => client.query(schema)));
    await Promise.all(clients.map((client) => client.end()));
    expect(outcomes.filter(({ status }) => status === 'rejected')).toEqual([]);
  });

  test('an instance goes on after the database drops its connections', async () => {
    const database = await newDatabase();
    const { send, output } = await start(database);
    const token = await enrol(send, 'user-a');
    await post(send, token, 'kept');
    await admin.query('SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = $1', [
      new URL(database).pathname.slice(1),
    ]);
    await expect.poll(output, { timeout: 30_000 }).toContain('lost a database connection');
    expect(await texts(send, token, '/notes')).toEqual(['kept']);
  });
});
