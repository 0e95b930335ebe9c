import { afterAll, beforeAll, expect, test } from 'vitest';
import { enrol, post, texts } from '../harness/actions.js';
import { launch, type Server } from '../harness/process.js';
import { emptyDatabase } from './support/database.js';

const FAILED = { status: 500, text: '{"error":"the request failed"}' };

let server: Server;
let a: string, b: string, id: string;

beforeAll(async () => {
  server = await launch({
    env: { DATA_DIR: emptyDatabase() },
    preload: './tests/support/faults.ts',
  });
  a = await enrol(server.send, 'user-a');
  b = await enrol(server.send, 'user-b');
  id = await post(server.send, a, 'text of user-a');
});
afterAll(() => server.stop());

test.each(['/notes', '/notes/:id'])(
  'with no owner filter, the query of %s returns the row of another user, and the monitor withholds it',
  async (route) => {
    const start = server.output().length;
    const reply = await server.send({ path: route.replace(':id', id), token: b });
    const since = (): string => server.output().slice(start);

    expect(since()).toMatch(/unfiltered rows: .*text of user-a/);
    expect(reply).toMatchObject(FAILED);
    await expect.poll(since, { timeout: 30_000 }).toContain('"code":"ifc"');
  },
);

test('with no owner filter, the owner of every row is still served', async () => {
  expect(await texts(server.send, a, '/notes')).toEqual(['text of user-a']);
});

test('a database error that quotes a note reaches the log as its code alone', async () => {
  const text = 'text that breaks the insert';
  expect(await server.send({ path: '/notes', token: a, json: { text } })).toMatchObject(FAILED);
  await expect.poll(server.output, { timeout: 30_000 }).toContain('"code":"22P02"');
  expect(server.output()).not.toContain(text);
});
