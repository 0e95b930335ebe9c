import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { enrol, list, passwordOf, post, texts } from '../harness/actions.js';
import type { Call, Send } from '../harness/client.js';
import { launch, type Server } from '../harness/process.js';
import { emptyDatabase } from './support/database.js';

let server: Server;
let send: Send;
let a: string, b: string, c: string;
let privateId: string, sharedId: string;

beforeAll(async () => {
  server = await launch({ env: { DATA_DIR: emptyDatabase() } });
  send = server.send;
  [a, b, c] = await Promise.all([
    enrol(send, 'user-a'),
    enrol(send, 'user-b'),
    enrol(send, 'user-c'),
  ]);
  privateId = await post(send, a, 'private text');
  sharedId = await post(send, a, 'shared text', ['user-b', 'user-b', 'user-a']);
});
afterAll(() => server.stop());

test('the server binds to loopback by default', () => {
  expect(server.address).toBe('127.0.0.1');
});

describe('accounts', () => {
  test('a wrong password and an unknown name get the same no', async () => {
    for (const name of ['user-a', 'unknown']) {
      expect(
        await send({ path: '/login', json: { name, password: passwordOf('user-b') } }),
      ).toMatchObject({
        status: 401,
        text: '{"error":"wrong name or password"}',
      });
    }
  });

  test('a second sign-up gets a 409 and does not change the password', async () => {
    const json = { name: 'user-a', password: 'another password' };
    expect((await send({ path: '/users', json })).status).toBe(409);
    expect((await send({ path: '/login', json })).status).toBe(401);
  });

  test('of simultaneous sign-ups for one name, one succeeds', async () => {
    const call = { path: '/users', json: { name: 'contested', password: 'a password' } };
    const replies = await Promise.all([send(call), send(call), send(call)]);
    expect(replies.map(({ status }) => status).sort()).toEqual([201, 409, 409]);
  });
});

describe('notes', () => {
  test('a private note is found by its owner alone, and a shared one by its readers', async () => {
    const statuses = (id: string): Promise<number[]> =>
      Promise.all(
        [a, b, c].map(async (token) => (await send({ path: `/notes/${id}`, token })).status),
      );
    expect(await statuses(privateId)).toEqual([200, 404, 404]);
    expect(await statuses(sharedId)).toEqual([200, 200, 404]);
  });

  test('a listing holds the notes that the viewer owns or was given', async () => {
    expect(await texts(send, a, '/notes')).toEqual(['shared text', 'private text']);
    expect(await texts(send, b, '/notes')).toEqual(['shared text']);
    expect(await texts(send, c, '/notes')).toEqual([]);
  });

  test('the board shows each viewer their own version of the same rows', async () => {
    const path = `/board?before=${Number(sharedId) + 1}`;
    const hidden = (id: string): object => ({ id, owner: 'user-a' });
    const shared = { ...hidden(sharedId), sharedWith: ['user-b'], text: 'shared text' };
    const own = { ...hidden(privateId), sharedWith: [], text: 'private text' };
    expect(await list(send, a, path)).toEqual([shared, own]);
    expect(await list(send, b, path)).toEqual([shared, hidden(privateId)]);
    expect(await list(send, c, path)).toEqual([hidden(sharedId), hidden(privateId)]);
  });

  test('a listing comes in pages of 50, newest first', async () => {
    const token = await enrol(send, 'prolific');
    const ids: string[] = [];
    for (let i = 0; i < 52; i++) ids.unshift(await post(send, token, `note ${i}`));
    const first = await list(send, token, '/notes');
    const second = await list(send, token, `/notes?before=${first.at(-1)?.id ?? ''}`);
    expect([first, second].map((page) => page.map(({ id }) => id))).toEqual([
      ids.slice(0, 50),
      ids.slice(50),
    ]);
  });

  test('unusual but valid text comes back unchanged', async () => {
    const token = await enrol(send, '__proto__');
    const written = ['\ufeff𝄞 é\u0301 "\'\\ $1;\n\u0001', '語'.repeat(10_000)];
    for (const text of written) await post(send, token, text);
    expect(await texts(send, token, '/notes')).toEqual(written.toReversed());
  });
});

describe('a bad request', () => {
  const note = (json: unknown): Call => ({ path: '/notes', json });
  const account = (path: string, name: unknown, password: unknown): Call => ({
    path,
    json: { name, password },
  });
  const huge = JSON.stringify({ text: 'x'.repeat(70_000) });

  test.each<[string, number, string, Call]>([
    ['malformed JSON', 400, 'JSON object', { path: '/notes', raw: '{"text": "private' }],
    ['no body', 400, 'JSON object', { method: 'POST', path: '/notes' }],
    [
      'invalid UTF-8',
      400,
      'UTF-8',
      { path: '/notes', raw: Buffer.from('{"text":"\xff"}', 'latin1') },
    ],
    ['null for a body', 400, 'JSON object', note(null)],
    ['an array for a body', 400, 'JSON object', note([])],
    ['an unknown field', 400, 'only fields', note({ text: 'x', sharedwith: ['user-b'] })],
    ['no text', 400, 'text must be a string', note({})],
    ['a number for text', 400, 'text must be a string', note({ text: 1 })],
    ['empty text', 400, '1 to 10000', note({ text: '' })],
    ['too long a text', 400, '1 to 10000', note({ text: 'x'.repeat(10_001) })],
    ['a NUL in text', 400, 'NUL', note({ text: 'a\0b' })],
    ['a lone high surrogate in text', 400, 'surrogate', note({ text: 'a\ud800' })],
    ['a lone low surrogate in text', 400, 'surrogate', note({ text: '\udc00a' })],
    ['an oversized body', 413, '65536 bytes', { path: '/notes', raw: huge }],
    [
      'an oversized chunked body',
      413,
      '65536 bytes',
      { path: '/notes', raw: huge, headers: { 'transfer-encoding': 'chunked' } },
    ],
    ['a string for sharedWith', 400, 'array', note({ text: 'x', sharedWith: 'user-b' })],
    ['a number in sharedWith', 400, 'each name', note({ text: 'x', sharedWith: [1] })],
    ['a NUL in sharedWith', 400, 'each name', note({ text: 'x', sharedWith: ['a\0'] })],
    [
      'too many shares',
      400,
      'at most 50',
      note({ text: 'x', sharedWith: Array(51).fill('user-b') }),
    ],
    [
      'an unknown user to share with',
      422,
      'no such user: ghost',
      note({ text: 'x', sharedWith: ['user-b', 'ghost'] }),
    ],
    ...['abc', '0', '-1', '1.5', '01', '9'.repeat(19), '%00', '%ff'].map(
      (id): [string, number, string, Call] => [
        `the id ${id}`,
        400,
        'id must be',
        { path: `/notes/${id}` },
      ],
    ),
    ['an id that no note has', 404, 'no such note', { path: `/notes/${'9'.repeat(18)}` }],
    ['a bad page of the listing', 400, 'before must be', { path: '/notes?before=x' }],
    ['a bad page of the board', 400, 'before must be', { path: '/board?before=' }],
    ['no token', 401, 'token', { path: '/notes', token: undefined }],
    ['a forged token', 401, 'token', { path: '/board', token: 'A'.repeat(43) }],
    ['a name for a token', 401, 'token', { ...note({ text: 'x' }), token: 'user-a' }],
    ['an unknown path', 404, 'no such route', { path: '/nothing' }],
    ['the wrong method', 405, 'GET, POST', { method: 'DELETE', path: '/notes' }],
    ...['/users', '/login'].flatMap((path): [string, number, string, Call][] => [
      [`a number for a name at ${path}`, 400, 'name must be', account(path, 1, 'a password')],
      [`an empty name at ${path}`, 400, 'name must be', account(path, '', 'a password')],
      [`a NUL in a name at ${path}`, 400, 'name must be', account(path, 'a\0', 'a password')],
      [`no password at ${path}`, 400, 'password must be', account(path, 'user-a', undefined)],
      [`a short password at ${path}`, 400, '8 to 256', account(path, 'user-a', 'short')],
      [
        `a lone surrogate in a password at ${path}`,
        400,
        'surrogate',
        account(path, 'user-a', 'password\ud800'),
      ],
    ]),
  ])('with %s gets a %i that says "%s"', async (_, status, problem, call) => {
    const reply = await send({ token: c, ...call });
    expect(reply.status).toBe(status);
    expect(reply.headers['content-type']).toBe('application/json');
    expect(reply.text).toContain(problem);
    expect(await texts(send, c, '/notes')).toEqual([]);
  });
});

test('the log tells of requests and logins, but holds no text, password, hash or token', async () => {
  await send({ path: '/login', json: { name: passwordOf('user-a'), password: 'user-a swapped' } });
  await send({ path: '/users', raw: `{"password": "${passwordOf('user-a')}` });
  await send({ path: `/notes/${privateId}`, token: a });
  // Stopping flushes the log, so this test comes last.
  await server.stop();

  const log = server.output();
  expect(log).toContain('"route":"getNote","user":"user-a"');
  expect(log).toContain('"event":"login","accepted":true,"user":"user-a"');
  expect(log).toContain('"event":"login","accepted":false');
  for (const secret of ['private text', 'shared text', 'password', 'swapped', 'scrypt', a, b, c]) {
    expect(log).not.toContain(secret);
  }
  expect(log).not.toMatch(/[0-9a-f]{64}/);
});
