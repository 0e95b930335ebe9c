// Editing, sharing, deleting, searching and digests, on the first release's folder.
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { askForDigest, enrol, list, outbox, post, texts } from '../harness/actions.js';
import type { Send } from '../harness/client.js';
import { launch, type Server } from '../harness/process.js';
import { oldDatabase } from './support/database.js';
import { TOKENS } from './support/fixtures.js';
import { quick } from './support/quick.js';

let server: Server;
let send: Send;
let ada: string, bo: string, cy: string;

beforeAll(async () => {
  server = await launch({ ...quick('main'), env: { DATA_DIR: oldDatabase() } });
  send = server.send;
  [ada, bo, cy] = await Promise.all([enrol(send, 'ada'), enrol(send, 'bo'), enrol(send, 'cy')]);
});
afterAll(() => server.stop());

async function act(token: string | undefined, path: string, json: unknown = {}) {
  const { status, text } = await send({ path, token, json });
  return [status, JSON.parse(text) as unknown] as const;
}

/** The text of a note as each user finds it on the board, whose query has no filter. */
const seen = (id: string, tokens = [ada, bo, cy]) =>
  Promise.all(
    tokens.map(async (token) => {
      const [note] = await list(send, token, `/board?before=${Number(id) + 1}`);
      return note?.id === id ? (note.text ?? 'hidden') : 'gone';
    }),
  );

const NO_NOTE = [404, { error: 'no such note' }];

describe('changing a note', () => {
  test('an edit reaches the same readers, and changes no other note', async () => {
    const other = await post(send, ada, 'other', ['bo']);
    const id = await post(send, ada, 'draft', ['bo']);
    expect(await act(ada, `/notes/${id}/edit`, { text: 'final' })).toEqual([
      200,
      { id, owner: 'ada', sharedWith: ['bo'], text: 'final' },
    ]);
    expect(await seen(id)).toEqual(['final', 'final', 'hidden']);
    expect(await seen(other)).toEqual(['other', 'other', 'hidden']);
  });

  test('sharing replaces the readers, and keeps the owner', async () => {
    const id = await post(send, ada, 'text', ['bo']);
    expect(await act(ada, `/notes/${id}/share`, { sharedWith: ['cy', 'cy'] })).toEqual([
      200,
      { id, owner: 'ada', sharedWith: ['cy'], text: 'text' },
    ]);
    expect(await seen(id)).toEqual(['text', 'hidden', 'text']);
    expect((await send({ path: `/notes/${id}`, token: bo })).status).toBe(404);
    await act(ada, `/notes/${id}/share`, { sharedWith: [] });
    expect(await seen(id)).toEqual(['text', 'hidden', 'hidden']);
  });

  test('a deleted note is gone for everyone', async () => {
    const id = await post(send, ada, 'text', ['bo']);
    expect(await act(ada, `/notes/${id}/delete`)).toEqual([200, { id }]);
    expect(await seen(id)).toEqual(['gone', 'gone', 'gone']);
    expect(await act(ada, `/notes/${id}/delete`)).toEqual(NO_NOTE);
  });

  test.each([
    ['edit', { text: 'changed' }],
    ['share', { sharedWith: ['cy'] }],
    ['delete', {}],
  ])('only the owner may %s', async (verb, json) => {
    const id = await post(send, ada, 'text', ['bo']);
    for (const token of [bo, cy]) {
      expect(await act(token, `/notes/${id}/${verb}`, json)).toEqual(NO_NOTE);
    }
    expect((await act(undefined, `/notes/${id}/${verb}`, json))[0]).toBe(401);
    expect(await seen(id)).toEqual(['text', 'text', 'hidden']);
  });

  test.each([
    ['edit', { text: '' }, 400, 'text must have 1 to 10000 characters'],
    ['edit', { text: 'x', sharedWith: [] }, 400, 'the only field is text'],
    ['share', {}, 400, 'sharedWith must be an array of at most 50 names'],
    ['share', { sharedWith: ['cy', 'ghost'] }, 422, 'no such user: ghost'],
  ])('to %s with %j is refused, and changes nothing', async (verb, json, status, error) => {
    const id = await post(send, ada, 'text');
    expect(await act(ada, `/notes/${id}/${verb}`, json)).toEqual([status, { error }]);
    expect(await seen(id)).toEqual(['text', 'hidden', 'hidden']);
  });

  test('edits and shares of one note can run at once', async () => {
    const id = await post(send, ada, 'text');
    const replies = await Promise.all(
      Array.from({ length: 10 }, (_, n) => [
        act(ada, `/notes/${id}/edit`, { text: 'new' }),
        act(ada, `/notes/${id}/share`, { sharedWith: n % 2 ? ['bo'] : ['cy'] }),
      ]).flat(),
    );
    expect(new Set(replies.map(([status]) => status))).toEqual(new Set([200]));
  });

  // Note 6 has a corrupt label, 10 a public one, and 18 one that leaves out its owner.
  test.each(['6', '10', '18'])('an owner who may not read note %s cannot get at it', async (id) => {
    const owner = TOKENS.folder['user-d'] ?? '';
    expect((await act(owner, `/notes/${id}/share`, { sharedWith: ['ada'] }))[0]).toBe(500);
    expect(await act(owner, `/notes/${id}/edit`, { text: 'x' })).toEqual(NO_NOTE);
    expect(await seen(id, [owner, ada])).toEqual(['hidden', 'hidden']);
  });

  test('an edit does not widen a label that is narrower than the readers', async () => {
    const [owner = '', reader = ''] = [TOKENS.folder['user-d'], TOKENS.folder['user-e']];
    await act(owner, '/notes/17/edit', { text: 'new' });
    expect(await seen('17', [owner, reader])).toEqual(['new', 'hidden']);
  });
});

describe('searching', () => {
  async function search(token: string | undefined, text: string, query = '') {
    const [, body] = await act(token, `/search${query}`, { text });
    return (body as { notes: { text: string }[] }).notes.map((note) => note.text);
  }

  test('finds the sender’s own notes, in any case, and takes the words literally', async () => {
    await post(send, ada, 'Buy MILK');
    const last = await post(send, ada, 'milk, 3%');
    await post(send, bo, 'milk of bo', ['ada']);
    expect(await search(ada, 'Milk')).toEqual(['milk, 3%', 'Buy MILK']);
    expect(await search(ada, 'milk', `?before=${last}`)).toEqual(['Buy MILK']);
    expect(await search(ada, '%')).toEqual(['milk, 3%']);
    expect(await search(cy, 'milk')).toEqual([]);
  });

  test('skips a note whose label shuts out its owner', async () => {
    expect(await search(TOKENS.folder['user-d'], 'under the label')).toEqual([
      'under the label "ifc1[(user:user-c|user:user-d|user:user-e)]"',
    ]);
  });
});

test('each user’s digest holds what they could read when they asked, once for each name', async () => {
  const [di, ed] = await Promise.all([enrol(send, 'di'), enrol(send, 'ed')]);
  await post(send, di, 'First line\nsecond line');
  await post(send, di, 'x'.repeat(100), ['ed']);
  for (const token of [di, di, ed]) await askForDigest(send, token, 'monday');
  await post(send, ed, 'later');
  await askForDigest(send, ed, 'tuesday');

  const shared = `di: ${'x'.repeat(80)}`;
  await expect
    .poll(() => outbox(send, ed), { timeout: 30_000 })
    .toEqual([
      { name: 'monday', text: shared },
      { name: 'tuesday', text: `ed: later\n${shared}` },
    ]);
  expect(await outbox(send, di)).toEqual([{ name: 'monday', text: `${shared}\ndi: First line` }]);
  expect(await texts(send, ed, '/notes')).toHaveLength(2);
});

test('the log holds no text, and no words of a search', async () => {
  await server.stop();
  expect(server.output()).toContain('"route":"search"');
  expect(server.output()).not.toMatch(/milk|First line|final|under the label/i);
});
