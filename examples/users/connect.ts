// PostgreSQL in this process, with two users and their notes.
import { PGlite } from '@electric-sql/pglite';

export const pool = new PGlite();
await pool.exec(`
  create table users (id text primary key, name text not null, email text not null, hash text not null);
  create table notes (owner text not null references users, text text not null);
  insert into users values
    ('ada', 'Ada', 'ada@example.com', '$scrypt$7b1f'), ('bo', 'Bo', 'bo@example.com', '$scrypt$c09e');
  insert into notes values ('ada', 'Buy milk'), ('bo', 'Ask for a raise');`);
