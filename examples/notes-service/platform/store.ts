// The SQL. It stays out of app/, because a statement could select a hash as a note's owner, or
// search by text, and no label would show it.
import { createHash, randomBytes } from 'node:crypto';
import type { Database } from './database.js';

// The lock lets instances start together: IF NOT EXISTS alone races.
const SCHEMA = `
  SELECT pg_advisory_xact_lock(hashtext('notes-service schema'));
  CREATE TABLE IF NOT EXISTS users (name text PRIMARY KEY, hash text NOT NULL);
  CREATE TABLE IF NOT EXISTS tokens (
    digest text PRIMARY KEY,
    name text NOT NULL REFERENCES users,
    expires timestamptz NOT NULL
  );
  CREATE INDEX IF NOT EXISTS tokens_name ON tokens (name);
  CREATE TABLE IF NOT EXISTS notes (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    owner text NOT NULL REFERENCES users,
    readers text[] NOT NULL,
    label text NOT NULL,
    text text NOT NULL
  );
  CREATE INDEX IF NOT EXISTS notes_readers ON notes USING gin (readers);`;

const NOTES = 'SELECT id::text, owner, readers, label, text FROM notes';
const PAGE = '($1::bigint IS NULL OR id < $1) ORDER BY notes.id DESC LIMIT 50';
const OWNER_FILTER = 'readers @> ARRAY[$2::text]';

export interface NoteRow {
  readonly id: string;
  readonly owner: string;
  /** The owner, and those the note is shared with. It serves the index; `label` decides. */
  readonly readers: readonly string[];
  readonly label: string;
  readonly text: string;
}

export type NoteQuery =
  | { readonly select: 'one'; readonly id: string; readonly reader: string }
  | { readonly select: 'readable'; readonly before: string | null; readonly reader: string }
  | { readonly select: 'all'; readonly before: string | null };

export interface Store {
  /** False if the name is taken. */
  readonly addUser: (name: string, hash: string) => Promise<boolean>;
  /** The empty text if there is no such user. */
  readonly hashOf: (name: string) => Promise<string>;
  readonly unknownUsers: (names: readonly string[]) => Promise<string[]>;
  readonly issueToken: (name: string) => Promise<string>;
  readonly holderOf: (token: string) => Promise<string | undefined>;
  readonly addNote: (note: Omit<NoteRow, 'id'>) => Promise<string>;
  readonly findNotes: (query: NoteQuery) => Promise<NoteRow[]>;
}

// Only digests are stored, so a copy of the table logs nobody in.
const digest = (token: string): string => createHash('sha256').update(token).digest('hex');

export async function openStore({ query, script }: Database): Promise<Store> {
  await script(SCHEMA);
  return {
    async addUser(name, hash) {
      const sql = 'INSERT INTO users VALUES ($1, $2) ON CONFLICT DO NOTHING RETURNING name';
      return (await query(sql, [name, hash])).length > 0;
    },
    async hashOf(name) {
      const [row] = await query<{ hash: string }>('SELECT hash FROM users WHERE name = $1', [name]);
      return row?.hash ?? '';
    },
    async unknownUsers(names) {
      if (names.length === 0) return [];
      const sql = 'SELECT name FROM users WHERE name = ANY ($1::text[])';
      const known = await query<{ name: string }>(sql, [names]);
      return names.filter((name) => !known.some((row) => row.name === name));
    },
    async issueToken(name) {
      const token = randomBytes(32).toString('base64url');
      const sql = `WITH expired AS (DELETE FROM tokens WHERE name = $2 AND expires <= now())
        INSERT INTO tokens VALUES ($1, $2, now() + interval '24 hours')`;
      await query(sql, [digest(token), name]);
      return token;
    },
    async holderOf(token) {
      const sql = 'SELECT name FROM tokens WHERE digest = $1 AND expires > now()';
      const [row] = await query<{ name: string }>(sql, [digest(token)]);
      return row?.name;
    },
    async addNote({ owner, readers, label, text }) {
      const sql = `INSERT INTO notes (owner, readers, label, text) VALUES ($1, $2, $3, $4)
        RETURNING id::text`;
      const [row] = await query<{ id: string }>(sql, [owner, readers, label, text]);
      if (row === undefined) throw new Error('the insert gave no id');
      return row.id;
    },
    findNotes(q) {
      switch (q.select) {
        case 'one':
          return query(`${NOTES} WHERE ${OWNER_FILTER} AND id = $1`, [q.id, q.reader]);
        case 'readable':
          return query(`${NOTES} WHERE ${OWNER_FILTER} AND ${PAGE}`, [q.before, q.reader]);
        case 'all':
          return query(`${NOTES} WHERE ${PAGE}`, [q.before]);
      }
    },
  };
}
