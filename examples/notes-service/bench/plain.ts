// The routes that the benchmark uses, without labels: the same Hono, Kysely, zod, log and schema,
// and owner filters written by hand. It takes only an empty PGlite folder.
import { createHash, randomBytes, scryptSync } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { PGlite, types } from '@electric-sql/pglite';
import { Hono, type Context } from 'hono';
import { createMiddleware } from 'hono/factory';
import { Kysely, PostgresDialect, sql, type PostgresPool } from 'kysely';
import { Refusal } from '../app/errors.js';
import { bodyWith, parse } from '../app/input.js';
import { COLUMNS, page, shown } from '../app/listing.js';
import { Before, Id, Name, SECRETS, SharedWith } from '../app/schemas.js';
import type { Tables } from '../app/tables.js';
import { limitBody, lockFolder, logger, settings, turns } from '../platform/index.js';
import { listen, stopSignal } from '../platform/server.js';

const parsers = { [types.INT8]: String };
const pglite = await PGlite.create(lockFolder(settings.dataDir), { parsers });
await pglite.exec(readFileSync(new URL('../schema.sql', import.meta.url), 'utf8'));
// Keeping labels is part of their cost. To show that part alone, it can store and fetch them unchecked.
const storesLabels = process.env['STORES_LABELS'] === 'true';
if (!storesLabels) await pglite.exec('ALTER TABLE notes DROP label CASCADE, DROP audience CASCADE');
const owners = storesLabels ? [sql`audience::text`.as('owners')] : [];
const columns = [...COLUMNS, ...owners] as unknown as typeof COLUMNS;
const turn = turns();
const connect = async () => ({ query: pglite.query.bind(pglite), release: await turn() });
const pool = { connect, end: () => pglite.close() } as unknown as PostgresPool;
type Notes = Omit<Tables['notes'], 'audience'> & { audience: string[] | undefined };
const db = new Kysely<{ users: Tables['users']; notes: Notes }>({
  dialect: new PostgresDialect({ pool }),
});

interface Env {
  Variables: { user: string | undefined; me: string };
}

const digest = (token: string) => createHash('sha256').update(token).digest('hex');
const hashOf = (name: string, password: string) => scryptSync(password, name, 32).toString('hex');
const listedFor = (name: string) => sql<boolean>`readers && ${[name]}`;

async function holderOf(token: string) {
  const { rows } = await sql<{ name: string }>`SELECT name FROM tokens
    WHERE digest = ${digest(token)} AND expires > now()`.execute(db);
  return rows[0]?.name;
}

async function jsonWith(c: Context, ...known: string[]) {
  const json = await c.req.json<Record<string, unknown>>().catch(() => undefined);
  bodyWith({ body: json && { fields: Object.keys(json), name: '', sharedWith: '' } }, ...known);
  return json ?? {};
}

const logged = (route: string) =>
  createMiddleware<Env>((c, next) => {
    logger.info({ event: 'request', route, user: c.var.user });
    return next();
  });

const signedIn = createMiddleware<Env>((c, next) => {
  const { user } = c.var;
  if (user === undefined) throw new Refusal(401, 'a valid bearer token is required');
  c.set('me', user);
  return next();
});

const app = new Hono<Env>().post('*', limitBody).use(async (c, next) => {
  const token = /^Bearer +(\S+)$/i.exec(c.req.header('authorization') ?? '')?.[1];
  c.set('user', token && (await holderOf(token)));
  return next();
});

app.use(async (c, next) => {
  c.header('cache-control', 'no-store');
  if (c.req.method === 'HEAD') return c.notFound();
  return next();
});

app.onError((error, c) => {
  if (error instanceof Refusal) return c.json({ error: error.reason as string }, error.status);
  throw error;
});

app.post('/users', logged('signUp'), async (c) => {
  const json = await jsonWith(c, 'name', 'password');
  const name = parse(Name, json['name']);
  const added = await db
    .insertInto('users')
    .values({ name, hash: hashOf(name, parse(SECRETS.password, json['password'])) })
    .onConflict((conflict) => conflict.doNothing())
    .returning('name')
    .executeTakeFirst();
  if (!added) throw new Refusal(409, 'that name is taken');
  return c.json(added, 201);
});

app.post('/login', logged('logIn'), async (c) => {
  const json = await jsonWith(c, 'name', 'password');
  const name = parse(Name, json['name']);
  const hash = hashOf(name, parse(SECRETS.password, json['password']));
  const user = await db.selectFrom('users').selectAll().where('name', '=', name).executeTakeFirst();
  if (user?.hash !== hash) throw new Refusal(401, 'wrong name or password');
  const token = randomBytes(32).toString('base64url');
  await sql`INSERT INTO tokens VALUES (${digest(token)}, ${name}, now() + '24 hours')`.execute(db);
  return c.json({ token });
});

app.get('/notes', logged('listNotes'), signedIn, async (c) => {
  const before = parse(Before, c.req.query('before'));
  const listed = db.selectFrom('notes').select(columns).where(listedFor(c.var.me));
  return c.json({ notes: (await listed.$call(page(before)).execute()).map(shown) });
});

app.get('/notes/:id', logged('getNote'), signedIn, async (c) => {
  const id = parse(Id, c.req.param('id'));
  const listed = db.selectFrom('notes').select(columns).where(listedFor(c.var.me));
  const note = await listed.where('id', '=', id).executeTakeFirst();
  if (!note) throw new Refusal(404, 'no such note');
  return c.json(shown(note));
});

app.post('/notes', logged('addNote'), signedIn, async (c) => {
  const { text, sharedWith = [] } = await jsonWith(c, 'text', 'sharedWith');
  const names = parse(SharedWith, sharedWith);
  if (names.length > 0) {
    const users = await db.selectFrom('users').select('name').where('name', 'in', names).execute();
    const unknown = names.filter((name) => !users.some((user) => user.name === name));
    if (unknown.length > 0) throw new Refusal(422, `no such user: ${unknown.join(', ')}`);
  }
  const owner = c.var.me;
  const readers = [...new Set([owner, ...names])];
  const added = await db
    .insertInto('notes')
    .values({
      owner,
      readers,
      text: parse(SECRETS.text, text),
      ...(storesLabels && { audience: readers }),
    })
    .returning('id')
    .executeTakeFirstOrThrow();
  return c.json(added, 201);
});

app.get('/board', logged('board'), signedIn, async (c) => {
  const { me } = c.var;
  const before = parse(Before, c.req.query('before'));
  const rows = await db.selectFrom('notes').select(columns).$call(page(before)).execute();
  const notes = rows.map((note) =>
    note.readers.includes(me) ? shown(note) : { id: note.id, owner: note.owner },
  );
  return c.json({ notes });
});

await listen(app.fetch, stopSignal());
await db.destroy();
