import { PGlite } from '@electric-sql/pglite';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { enrol, list, post, texts } from '../harness/actions.js';
import { launch, type Server } from '../harness/process.js';
import { emptyDatabase } from './support/database.js';

const CORRUPT = ['', 'garbage', 'ifc1[user:user-d', 'ifc2[user:user-d]', 'ifc1[()]', 'ifc1[]'];

let server: Server;
let a: string, b: string, c: string, d: string, expired: string;
let stored: unknown[];
const corruptIds = new Map<string, string>();

beforeAll(async () => {
  const env = { DATA_DIR: emptyDatabase() };
  server = await launch({ env });
  const { send } = server;
  a = await enrol(send, 'user-a');
  b = await enrol(send, 'user-b');
  c = await enrol(send, 'user-c');
  d = await enrol(send, 'user-d');
  expired = await enrol(send, 'user-e');
  await post(send, a, 'private');
  await post(send, a, 'shared', ['user-b']);
  for (const label of CORRUPT) corruptIds.set(label, await post(send, d, 'under a corrupt label'));
  await server.stop();

  const db = await PGlite.create(env.DATA_DIR);
  stored = (await db.query(`SELECT label, text FROM notes WHERE owner = 'user-a' ORDER BY id`))
    .rows;
  for (const [label, id] of corruptIds) {
    await db.query('UPDATE notes SET label = $1 WHERE id = $2', [label, id]);
  }
  await db.query(`UPDATE tokens SET expires = now() - interval '1 day' WHERE name = 'user-e'`);
  await db.close();

  server = await launch({ env });
});
afterAll(() => server.stop());

test('each row is stored beside its label', () => {
  expect(stored).toEqual([
    { label: 'ifc1[user:user-a]', text: 'private' },
    { label: 'ifc1[(user:user-a|user:user-b)]', text: 'shared' },
  ]);
});

// The board's query has no filter, so only the labels decide what it shows.
test('labels and tokens survive a restart', async () => {
  expect(await texts(server.send, a, '/board')).toEqual(['shared', 'private']);
  expect(await texts(server.send, b, '/board')).toEqual(['shared']);
  expect(await texts(server.send, c, '/board')).toEqual([]);
});

test('an expired token gets a 401', async () => {
  expect((await server.send({ path: '/notes', token: expired })).status).toBe(401);
});

test.each(CORRUPT)('a note whose stored label became "%s" is shown to nobody', async (label) => {
  const id = corruptIds.get(label) ?? '';
  for (const token of [c, d]) {
    expect(await list(server.send, token, '/board')).toContainEqual({ id, owner: 'user-d' });
  }
  expect(await server.send({ path: `/notes/${id}`, token: d })).toMatchObject({
    status: 500,
    text: '{"error":"the request failed"}',
  });
  await expect
    .poll(server.output, { timeout: 30_000 })
    .toContain(`"note":"${id}","msg":"corrupt label"`);
});
