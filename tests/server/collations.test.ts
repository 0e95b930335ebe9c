// A check on a new value must compare it as its column will. PGlite has no collation that ignores case.
import { afterAll, beforeEach, expect, test } from 'vitest';
import { principal, Public } from 'typed-ifc';
import { both, database, either, ownedBy, when } from 'typed-ifc/pg';
import { freshDatabase } from '../../evidence/database/server.js';
import { outcome } from '../database/outcome.js';

const pool = await freshDatabase('collations', 1);
afterAll(() => pool.end());

await pool.query(`
  create collation "any case" (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
  create table members (team int, "user" text);
  create table posts (owner text, team int, status text collate "any case", text text);
  insert into members values (1, 'ada')`);
beforeEach(() =>
  pool.query(`truncate posts; insert into posts values ('ada', 1, 'draft', 'SECRET')`),
);

const owner = ownedBy({ user: 'owner' });
const grants = { team: { id: 'team', to: ownedBy({ user: 'user' }) } } as const;
const { db } = database({ pool })
  .tables({
    members: { otherColumns: Public, read: Public, write: Public, grants },
    posts: {
      otherColumns: Public,
      columns: { text: either(owner, when({ status: 'public' })) },
      read: Public,
      write: {
        insert: both(ownedBy({ team: 'team' }), when(`status <> 'public'`)),
        update: owner,
        delete: owner,
      },
    },
  })
  .as(principal('user', 'ada'));

test.each([
  [`update posts set status = 'PUBLIC'`, 'relabel (posts.text) refused'],
  [`update posts set owner = 'ADA' collate "any case", text = ''`, 'update (posts) refused'],
  [`insert into posts values ('ada', 1, 'PUBLIC')`, 'insert (posts) refused'],
  [`insert into posts values ('ada', 1, 'DRAFT')`, 1],
  [`update posts set status = 'DRAFT', owner = owner collate "C"`, 1],
])('%s', async (text, expected) => {
  expect(await outcome(db, text)).toBe(expected);
});
