// PostgreSQL in this process, with two users and their notes.
import { PGlite } from '@electric-sql/pglite';
import { PostgresDialect } from 'kysely';
import type { PostgresPool } from 'kysely';

const pglite = new PGlite();
await pglite.exec(`
  create table users (id text primary key, name text not null, email text not null, hash text not null);
  create table notes (owner text not null references users, text text not null);
  insert into users values
    ('ada', 'Ada', 'ada@example.com', '$scrypt$7b1f'), ('bo', 'Bo', 'bo@example.com', '$scrypt$c09e');
  insert into notes values ('ada', 'Buy milk'), ('bo', 'Ask for a raise');`);

// The example sends one query at a time, so it can lend the one connection to each.
const connection = { query: pglite.query.bind(pglite), release: () => undefined };
const pool: unknown = { connect: () => Promise.resolve(connection), end: () => pglite.close() };

export const dialect = new PostgresDialect({ pool: pool as PostgresPool });
