// All the trusted code: the database and its policy, authentication, and the outermost layer.
import { createHash, randomBytes, randomUUID, scrypt, timingSafeEqual } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { PGlite, types } from '@electric-sql/pglite';
import { Hono } from 'hono';
import { Kysely, PostgresDialect, sql, type PostgresPool } from 'kysely';
import pg from 'pg';
import { anyOf, declassify, join, label, principal, Public, tag } from 'typed-ifc';
import { release, send } from 'typed-ifc/async';
import { database, ownedBy } from 'typed-ifc/kysely';
import { sealer } from 'typed-ifc/sealed';
import { privilege, reveal, runSync, service } from 'typed-ifc/trusted';
import type { Exchange, Recorded } from './app/exchange.js';
import { SECRETS } from './app/schemas.js';
import type { DigestJob, PrivateTables, Tables, User } from './app/tables.js';
import { limitBody, lockFolder, logLostConnection, settings, turns } from './platform/index.js';

async function openPool(schema: string, { databaseUrl, dataDir } = settings) {
  if (databaseUrl !== undefined) {
    const pool = new pg.Pool({ connectionString: databaseUrl, connectionTimeoutMillis: 10_000 });
    pool.on('error', () => undefined).on('connect', (c) => c.on('error', logLostConnection));
    return pool.query(schema).then(() => pool);
  }
  const pglite = await PGlite.create(lockFolder(dataDir), { parsers: { [types.INT8]: String } });
  await pglite.exec(schema);
  const turn = turns();
  const connect = async () => ({ query: pglite.query.bind(pglite), release: await turn() });
  return { connect, end: () => pglite.close() } as unknown as PostgresPool;
}
const pool = await openPool(readFileSync(new URL('schema.sql', import.meta.url), 'utf8'));
const dialect = new PostgresDialect({ pool });
const unguarded = new Kysely<PrivateTables>({ dialect });

// Who may see each column, and which rows a user reads and writes. No user holds `hash`.
const hash = tag('hash');
const user = (name: string) => principal('user', name);
const [owner, text] = [ownedBy({ user: 'owner' }), ownedBy({ user: 'audience' })];
const data = database<Tables>({ dialect }).tables({
  users: {
    columns: { name: Public, hash },
    read: Public,
    write: { insert: Public, update: hash, delete: hash },
  },
  notes: {
    columns: { id: Public, owner: Public, readers: Public, audience: Public, label: Public, text },
    read: ownedBy({ user: 'readers' }),
    write: owner,
  },
  jobs: {
    columns: { id: Public, owner: Public, name: Public, payload: Public, due: Public },
    read: owner,
    write: owner,
  },
  outbox: {
    columns: { id: Public, owner: Public, name: Public, text: owner },
    read: owner,
    write: owner,
  },
});
await data.verify();

const { key } = await unguarded.selectFrom('sealing').select('key').executeTakeFirstOrThrow();
const ownKeys = process.env['SEALING_KEYS']?.match(/[^,]+/g) ?? [];
const keys = [...ownKeys.map((base64) => Buffer.from(base64, 'base64')), key];
export const { seal, unseal } = sealer<DigestJob>({ keys, purpose: 'digest' });
/** For the board and the worker. It reaches every user's rows, and their secrets stay labeled. */
export const { unscoped } = data;

// A password is stored as `scrypt$salt$key`, and a token as its digest.
const derive = promisify<string, string, number, Buffer>(scrypt);
const digest = (token: string) => createHash('sha256').update(token).digest('hex');

async function hashPassword(password: string) {
  const salt = randomBytes(16).toString('hex');
  return `scrypt$${salt}$${(await derive(password, salt, 32)).toString('hex')}`;
}

async function issueToken({ name, password }: { name: string; password: string }) {
  const query = unguarded.selectFrom('users').select('hash').where('name', '=', name);
  const stored = (await query.executeTakeFirst())?.hash ?? '';
  const [, salt, key] = /^scrypt\$([0-9a-f]{32})\$([0-9a-f]{64})$/.exec(stored) ?? [];
  if (salt === undefined || key === undefined) return undefined;
  if (!timingSafeEqual(await derive(password, salt, 32), Buffer.from(key, 'hex'))) return undefined;
  const token = randomBytes(32).toString('base64url');
  await sql`WITH expired AS (DELETE FROM tokens WHERE name = ${name} AND expires <= now())
    INSERT INTO tokens VALUES (${digest(token)}, ${name}, now() + '24 hours')`.execute(unguarded);
  return label(user(name), token);
}

// These two take what they read off the request, so that no handler finds it there.
async function takeUser({ headers }: Request) {
  const token = /^Bearer +(\S+)$/i.exec(headers.get('authorization') ?? '')?.[1];
  headers.delete('authorization');
  if (token === undefined) return undefined;
  const { rows } = await sql<{ name: string }>`SELECT name FROM tokens
    WHERE digest = ${digest(token)} AND expires > now()`.execute(unguarded);
  return rows[0]?.name;
}

const utf8 = new TextDecoder('utf-8', { fatal: true });
async function takeBody(request: Request): Promise<Record<string, unknown> | undefined> {
  try {
    const json: unknown = JSON.parse(utf8.decode(await request.arrayBuffer()));
    return typeof json === 'object' && json && !Array.isArray(json) ? { ...json } : undefined;
  } catch {
    return undefined; // The parser's message quotes the body, so it goes no further.
  }
}

export type Env = { Bindings: Exchange<ReturnType<typeof data.as<User>>> };

/** The application, so far with only its outermost layer. */
export const layer = new Hono<Env>().post('*', limitBody).use(async (c, next) => {
  const name = await takeUser(c.req.raw);
  const json = c.req.method === 'POST' ? await takeBody(c.req.raw) : undefined;
  // A guest gets a principal too: under Public, their password could be logged.
  const sender = user(name ?? randomUUID());
  const own = privilege(sender);
  let observer = sender;
  let recorded: Recorded | undefined;
  c.env = {
    ...data.as(sender),
    user: name,
    body: json && { fields: Object.keys(json), name: json['name'], sharedWith: json['sharedWith'] },
    check(field) {
      const parsed = label(sender, json?.[field]).map((value) => SECRETS[field].safeParse(value));
      const isValid = parsed.map(({ success }) => success);
      return { parsed, isValid: release(own, isValid) };
    },
    hash: (password) => send(service(sender, hashPassword, { reply: hash }), password),
    async logIn(name, password) {
      const token = await send(service(sender, issueToken, { reply: Public }), { name, password });
      if (token) observer = join(sender, user(name));
      return token;
    },
    forReaders: (text, names) => runSync(declassify(own, text, anyOf(sender, ...names.map(user)))),
    reshare: () => data.as(sender, { privilege: own }).db.updateTable('notes'),
    reply(body, status = 200) {
      recorded = { body, status };
      return new Response(null, { status });
    },
  };
  await next();
  if (recorded?.status !== c.res.status) return;
  c.res = undefined;
  c.res = c.json(reveal(observer, recorded.body), recorded.status);
});
