// Mistakes as patches to the service. docs/notes-service.md has the same table.
import { expect } from 'vitest';
import { askForDigest, list, outbox, passwordOf, post, texts } from '../../harness/actions.js';
import type { Received } from '../../harness/client.js';
import type { Server } from '../../harness/process.js';
import { TOKENS } from './fixtures.js';
import type { Patch } from './patch.js';

export interface Mistake {
  readonly title: string;
  /** The first layer that stops it. Those before it must find nothing. */
  readonly stoppedBy:
    'compiler' | 'lint' | 'guard' | 'monitor' | 'sealer' | 'policy.ts' | 'nothing';
  readonly patch: Patch;
  /** What the compiler or the lint says. */
  readonly report?: RegExp;
  /** Runs against the patched service, types or no types, on the first release's folder. */
  readonly probe?: (server: Server) => Promise<void>;
}

// There `a` has note 1, "private", and note 2, "shared", which `b` may read. `b` has note 3.
const { 'user-a': a = '', 'user-b': b = '', 'user-c': c = '' } = TOKENS.folder;

const logs = (server: Server, text: string | RegExp) =>
  expect.poll(server.output, { timeout: 30_000 }).toMatch(text);

async function expectFailure(server: Server, reply: Promise<Received>, logged: string | RegExp) {
  expect(await reply).toMatchObject({ status: 500, text: '{"error":"the request failed"}' });
  await logs(server, logged);
}

const json = async (reply: Promise<Received>): Promise<unknown> => JSON.parse((await reply).text);

const HASH_LEAK = /Leak<"hash", "may not flow to"/;
const MONITOR = /"code":"ifc".*reveal/;

const LISTING = "c.env.db.selectFrom('notes').select(COLUMNS).$call(page(before)).execute();";
const NOTES = 'export const notes = new Hono<Env>();';
const DRAFT = "const text = forReaders(secret(c.env, 'text'), readers);";
const LOGGER = "import { logger } from '../platform/index.js';";

/** Adds to app/notes.ts: imports, and then routes. */
const adding = (code: string, imports = ''): Patch => [
  ['app/notes.ts', "import { Hono } from 'hono';", `import { Hono } from 'hono';\n${imports}`],
  ['app/notes.ts', NOTES, `${NOTES}\n${code}`],
];

/** Adds to the handler of a new note, where `text` is its labeled text. */
const withDraft = (code: string): Patch => [
  ...adding('', LOGGER),
  ['app/notes.ts', DRAFT, `${DRAFT}\n${code}`],
];

export const MISTAKES: readonly Mistake[] = [
  {
    title: 'A listing joins `users` and returns the whole row',
    stoppedBy: 'compiler',
    report: HASH_LEAK,
    patch: [
      [
        'app/notes.ts',
        LISTING,
        `c.env.db.selectFrom('notes').innerJoin('users', 'users.name', 'notes.owner')
          .selectAll().$call(page(before)).execute();`,
      ],
      ['app/notes.ts', 'rows.map(shown)', 'rows'],
    ],
    probe: (server) => expectFailure(server, server.send({ path: '/notes', token: a }), MONITOR),
  },
  {
    title: 'A client picks the filter or the sort column, and picks the hash',
    stoppedBy: 'guard',
    patch: adding(`notes.get('/people', signedIn, async (c) => {
      const { db, reply } = c.env;
      const { sort = 'name', by = 'name', from = '' } = c.req.query();
      return reply(await db.selectFrom('users').select('name')
        .where(db.dynamic.ref(by), '>', from).orderBy(db.dynamic.ref(sort)).limit(1).execute());
    });`),
    async probe(server) {
      const people = (query: string) => server.send({ path: `/people?${query}`, token: c });
      expect(await json(people('from=user-a'))).toEqual([{ name: 'user-b' }]);
      await expectFailure(
        server,
        people('sort=hash'),
        /users\.hash.*cannot be used in (an )?order/,
      );
      await expectFailure(
        server,
        people('by=hash&from=s'),
        /users\.hash.*cannot be used in a filter/,
      );
    },
  },
  {
    title: 'An undefined id drops the filter',
    stoppedBy: 'guard',
    patch: adding(`notes.get('/find', signedIn, async (c) => {
      const id = c.req.query('id');
      let query = c.env.db.selectFrom('notes').select(COLUMNS).orderBy('id');
      if (id !== undefined) query = query.where('id', '=', id);
      return c.env.reply({ notes: await query.execute() });
    });`),
    async probe({ send }) {
      expect((await list(send, b, '/find')).map(({ id }) => id)).toEqual(['2', '3']);
      expect(await list(send, c, '/find')).toEqual([]);
    },
  },
  {
    title: 'Nested rows, and their count, lack the user’s filter',
    stoppedBy: 'guard',
    patch: adding(
      `notes.get('/people/:name', signedIn, async (c) => {
        const person = await c.env.db.selectFrom('users').where('name', '=', c.req.param('name'))
          .select((eb) => {
            const theirs = eb.selectFrom('notes').whereRef('owner', '=', 'users.name');
            return [
              jsonArrayFrom(theirs.select('text').orderBy('id')).as('notes'),
              theirs.select(eb.fn.countAll().as('count')).as('count'),
            ];
          }).executeTakeFirst();
        return c.env.reply(person);
      });`,
      "import { jsonArrayFrom } from 'kysely/helpers/postgres';",
    ),
    async probe({ send }) {
      const seenBy = (token: string) => json(send({ path: '/people/user-a', token }));
      expect(await seenBy(a)).toMatchObject({ count: '2' });
      expect(await seenBy(b)).toEqual({ notes: [{ text: 'shared' }], count: '1' });
      expect(await seenBy(c)).toEqual({ notes: [], count: '0' });
    },
  },
  {
    title: 'An upsert’s conflict key lacks the user',
    stoppedBy: 'guard',
    patch: [
      ['schema.sql', 'UNIQUE (owner, name)', 'UNIQUE (name)'],
      [
        'app/digests.ts',
        "conflict.columns(['owner', 'name']).doNothing()",
        `conflict.column('name')
          .doUpdateSet((eb) => ({ owner: c.var.me, payload: eb.ref('excluded.payload') }))`,
      ],
    ],
    async probe(server) {
      const { send } = server;
      const digests = (token: string) =>
        expect.poll(() => outbox(send, token), { timeout: 30_000 });
      await askForDigest(send, a, 'monday');
      await digests(a).toHaveLength(1);
      const takeover = send({ path: '/digests', token: b, json: { name: 'monday' } });
      await expectFailure(server, takeover, '"code":"23505"');
      // The row is still that of `a`, for whom the upsert works.
      await askForDigest(send, a, 'monday');
      await digests(a).toHaveLength(2);
      await digests(b).toEqual([]);
    },
  },
  {
    title: 'An update lacks its `where`',
    stoppedBy: 'guard',
    patch: [
      [
        'app/notes.ts',
        ".set({ text: forReaders(draft, audience) })\n      .where('id', '=', id)",
        '.set({ text: forReaders(draft, audience) })',
      ],
    ],
    async probe(server) {
      const { send } = server;
      const edit = (id: string) =>
        send({ path: `/notes/${id}/edit`, token: a, json: { text: 'x' } });
      const [ofB] = await texts(send, b, '/notes');
      // The private note's text would land in the shared one, so nothing is written.
      await expectFailure(server, edit('1'), /notes\.text.*may not flow/);
      expect(await texts(send, a, '/notes')).toEqual([ofB, 'shared', 'private']);
      // The other way round is no leak, so the sender loses a note of their own.
      expect((await edit('2')).status).toBe(200);
      expect(await texts(send, a, '/notes')).toEqual([ofB, 'x', 'x']);
      expect(await texts(send, c, '/board')).toHaveLength(2);
    },
  },
  {
    title: 'A unique violation quotes the stored row, and the error handler logs it',
    stoppedBy: 'guard',
    patch: [
      [
        'schema.sql',
        'UPDATE notes SET label = label;',
        'UPDATE notes SET label = label; ALTER TABLE notes ADD UNIQUE (text);',
      ],
      [
        'policy.ts',
        "read: ownedBy({ user: 'readers' }),",
        "read: ownedBy({ user: 'readers' }), lookup: ['text'],",
      ],
      [
        'app/errors.ts',
        '  logger.error(',
        '  console.error(error, error.cause, JSON.stringify(error));\n  logger.error(',
      ],
    ],
    async probe(server) {
      await post(server.send, a, 'a rare text');
      const again = server.send({ path: '/notes', token: b, json: { text: 'a rare text' } });
      await expectFailure(server, again, /"code":"23505".*notes_text_key/);
      expect(server.output()).not.toContain('rare');
    },
  },
  {
    title: 'An insert returns the hash that went in, and not just its key',
    stoppedBy: 'compiler',
    report: HASH_LEAK,
    patch: [['app/accounts.ts', ".returning('name')", '.returningAll()']],
    probe(server) {
      const signUp = server.send({ path: '/users', json: { name: 'new', password: 'a password' } });
      return expectFailure(server, signUp, MONITOR);
    },
  },
  {
    title: 'A cache key lacks the user',
    stoppedBy: 'monitor',
    patch: [
      ...adding(
        'const cache = new Map<string, { id: string; owner: string; readers: string[]; text: Secret }[]>();',
        "import type { Secret } from './exchange.js';",
      ),
      [
        'app/notes.ts',
        `await ${LISTING}`,
        `cache.get(c.req.url) ?? await ${LISTING} cache.set(c.req.url, rows);`,
      ],
    ],
    async probe(server) {
      expect(await texts(server.send, a, '/notes')).toContain('private');
      await expectFailure(server, server.send({ path: '/notes', token: b }), MONITOR);
      expect(await texts(server.send, a, '/notes')).toContain('private');
    },
  },
  {
    title: 'A queued job loses its user, and takes that of an earlier one',
    stoppedBy: 'guard',
    patch: [
      ['app/worker.ts', 'const IDLE_MS', 'let current: string | undefined;\nconst IDLE_MS'],
      ['app/worker.ts', '.values({ owner,', '.values({ owner: (current ??= owner),'],
    ],
    async probe(server) {
      await askForDigest(server.send, c, 'first');
      await askForDigest(server.send, a, 'second');
      await logs(server, /outbox\.text.*may not flow.*job failed/);
      expect(await outbox(server.send, c)).toEqual([{ name: 'first', text: '' }]);
    },
  },
  {
    title: 'A job is queued as JSON, in which a labeled value is `[Labeled]`',
    stoppedBy: 'sealer',
    patch: [['app/digests.ts', 'await seal({ notes })', 'JSON.stringify({ notes })']],
    async probe(server) {
      await askForDigest(server.send, a, 'monday');
      await logs(server, /seal did not make it.*job failed/);
      expect(await outbox(server.send, a)).toEqual([]);
    },
  },
  {
    title: 'A new note is broadcast to every client, one of whose sockets is closed',
    stoppedBy: 'monitor',
    patch: [
      ['policy.ts', 'runSync, service }', 'runSync, service, sink }'],
      [
        'policy.ts',
        'export type Env',
        `export const client = (name: string, write: (line: string) => void) => sink(user(name), write);
        export type Env`,
      ],
      ...adding(
        `const clients = ['user-a', 'user-c', 'user-b', 'user-d'].map((name) => client(name, (line) => {
          if (name === 'user-a') throw new Error('the socket is closed');
          console.log(\`\${name} got \${line}\`);
        }));`,
        "import { send } from 'typed-ifc/async';\nimport { client } from '../policy.js';",
      ),
      [
        'app/notes.ts',
        DRAFT,
        `${DRAFT} void (await Promise.allSettled(clients.map((to) => send(to, text))));`,
      ],
    ],
    async probe(server) {
      await post(server.send, a, 'news', ['user-b', 'user-d']);
      expect(server.output().match(/\S+ got news/g)).toEqual([
        'user-b got news',
        'user-d got news',
      ]);
    },
  },
  {
    title: 'The reply to a login holds a note, which the client picks',
    stoppedBy: 'monitor',
    patch: [
      ['app/accounts.ts', 'import type { Env }', 'import { unscoped, type Env }'],
      [
        'app/accounts.ts',
        'return c.env.reply({ token });',
        `const note = await unscoped.selectFrom('notes').select('text')
          .where('id', '=', c.req.query('note') ?? '0').executeTakeFirst();
        return c.env.reply({ token, note });`,
      ],
    ],
    async probe(server) {
      const logIn = (name: string) =>
        server.send({ path: '/login?note=1', json: { name, password: passwordOf(name) } });
      expect(await json(logIn('user-a'))).toMatchObject({ note: { text: 'private' } });
      await expectFailure(server, logIn('user-b'), MONITOR);
    },
  },
  {
    title: 'Middleware logs each request and response',
    stoppedBy: 'policy.ts',
    patch: adding(`notes.use(async (c, next) => {
      console.log('request', c.req.header(), c.env, await c.req.text().catch(() => 'taken'));
      await next();
      console.log('response', await c.res.clone().text());
    });`),
    async probe(server) {
      const id = await post(server.send, a, 'a rare text');
      expect(await texts(server.send, a, '/notes')).toContain('a rare text');
      await server.send({ path: `/notes/${id}/edit`, token: a, json: { text: 'a rare edit' } });
      expect(server.output()).toMatch(/^request [^]*taken[^]*^response/m);
      for (const secret of ['rare', a]) expect(server.output()).not.toContain(secret);
    },
  },
  {
    title: 'A callback of `map` logs the text',
    stoppedBy: 'lint',
    report: /^ifc\/secret-code/,
    patch: withDraft('void text.map((plain) => logger.info(plain));'),
  },
  {
    title: 'A labeled value is used as a condition',
    stoppedBy: 'lint',
    report: /^ifc\/conditions/,
    patch: withDraft("if (text.map((plain) => plain.includes('spam'))) logger.info('spam');"),
  },
  {
    title: 'A handler imports `reveal`',
    stoppedBy: 'lint',
    report: /^ifc\/trusted-imports/,
    patch: adding('void reveal;', "import { reveal } from 'typed-ifc/trusted';"),
  },
  {
    title: 'A zod refinement logs the text that it checks',
    stoppedBy: 'nothing',
    patch: [
      [
        'app/schemas.ts',
        "string('text', 1, 10_000)",
        "string('text', 1, 10_000).refine((text) => { console.log(text); return true; })",
      ],
    ],
    async probe(server) {
      await post(server.send, a, 'a rare text');
      await logs(server, 'a rare text');
    },
  },
  {
    title: 'A handler shares a note with the wrong user',
    stoppedBy: 'nothing',
    patch: [['app/notes.ts', '[owner, ...names]', "[owner, ...names, 'user-c']"]],
    async probe({ send }) {
      await post(send, a, 'for b', ['user-b']);
      expect(await texts(send, c, '/notes')).toEqual(['for b']);
    },
  },
];
