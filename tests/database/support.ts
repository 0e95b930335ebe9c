import type { Generated, GeneratedAlways, Kysely } from 'kysely';
import { afterEach, beforeEach } from 'vitest';
import { join, principal, Public, tag } from 'typed-ifc';
import { database, ownedBy } from 'typed-ifc/kysely';
import { database as plainDatabase } from 'typed-ifc/pg';
import { onAudit } from 'typed-ifc/trusted';
import { pgliteDialect } from '../../evidence/database/pglite.js';
import { emptyPglite } from './empty.js';

export interface DB {
  users: { id: string; name: string; email: string; hash: string };
  notes: {
    id: Generated<number>;
    org: number;
    owner: string | null;
    shared: Generated<string[]>;
    title: string;
    text: string | null;
  };
  accounts: {
    id: number;
    owner: string;
    balance: number;
    memo: string | null;
    audit: string | null;
  };
  board: { id: GeneratedAlways<number>; owner: Generated<string>; readers: string[]; text: string };
}

const SCHEMA = `
  create table users (id text primary key, name text not null, email text not null unique,
    hash text not null, unnamed text default 'not in the policy');
  create table notes (id serial primary key, org int not null, owner text,
    shared text[] not null default '{}', title text not null, text text);
  create table accounts (id int primary key, owner text not null,
    balance int not null check (balance >= 0), memo text, audit text);
  create table board (id int generated always as identity primary key,
    owner text not null default 'bo', readers text[] not null, text text not null);
  create table unnamed (secret text);`;

const ROWS = `
  truncate users, notes, accounts, board restart identity;
  insert into users values ('ada', 'Ada', 'ada@SECRET', 'SECRET-a'), ('bo', 'Bo', 'bo@SECRET', 'SECRET-b'),
    ('cy', 'Cy', 'cy@SECRET', 'SECRET-c');
  insert into notes (org, owner, shared, title, text) values
    (1, 'ada', '{}', '1', '10'), (1, 'bo', '{ada}', '2', '20'), (1, 'bo', '{}', 'three', 'SECRET of bo'),
    (2, 'cy', '{}', 'four', 'SECRET of cy'), (2, null, '{}', 'five', 'SECRET of nobody'), (1, 'ada', '{}', '6', null);
  insert into accounts values (1, 'ada', 100, 'rent', 'SECRET-audit'), (2, 'bo', 5, 'SECRET memo', null);
  insert into board (owner, readers, text) values ('ada', '{ada}', '1'), ('bo', '{bo,ada}', '2'), ('bo', '{bo}', 'SECRET board');`;

export const password = tag('password');
export const auditors = tag('auditors');
export const user = (id: string) => principal('user', id);
export const admin = (org: number | string) => principal('admin', org);
export const [ada, bo, cy] = [user('ada'), user('bo'), user('cy')];
export const adaAsAdmin = join(ada, admin(1));

const me = ownedBy({ user: 'id' });
const owner = ownedBy({ user: 'owner' });
const readers = ownedBy({ user: ['owner', 'shared'], admin: 'org' });

export const pglite = await emptyPglite();
/** The SQL that has reached the driver in this test. */
export const sent: string[] = [];
export const dialect = pgliteDialect(pglite, sent);

export const policy = {
  users: {
    columns: { id: Public, name: Public, email: me, hash: password },
    lookup: ['email'],
    read: Public,
    write: me,
  },
  notes: {
    columns: {
      id: Public,
      org: Public,
      owner: Public,
      shared: Public,
      title: Public,
      text: readers,
    },
    read: readers,
    write: owner,
  },
  accounts: {
    columns: { id: Public, owner: Public, balance: owner, memo: owner, audit: auditors },
    read: Public,
    write: { insert: Public, update: owner, delete: auditors },
  },
  board: {
    columns: { id: Public, owner: Public, readers: Public, text: ownedBy({ user: 'readers' }) },
    read: Public,
    write: owner,
  },
} as const;

export const open = (config: Partial<Parameters<typeof database>[0]> = {}) =>
  database<DB>({ dialect, ...config }).tables(policy);

/** The same policy, for plain SQL. */
export const plain = plainDatabase({ pool: pglite }).tables(policy);
export const data = open();
await pglite.exec(SCHEMA);

/** The audit events of this test, as text. */
export const audited: string[] = [];

/** Gives each test of the calling file the same rows. */
export function useRows() {
  let stop: () => void;
  beforeEach(async () => {
    await pglite.exec(ROWS);
    await data.as(ada).db.selectFrom('notes').selectAll().execute();
    sent.length = audited.length = 0;
    stop = onAudit(({ kind, operation, name }) =>
      audited.push(`${kind} ${operation} ${name ?? ''}`.trim()),
    );
  });
  afterEach(() => {
    stop();
  });
}

export { opened, rejection, shown } from './shown.js';

export const stored = async (sql: string) =>
  (await pglite.query(sql, [], { rowMode: 'array' })).rows.flat();

export const everything = () =>
  stored(
    ['users', 'notes', 'accounts', 'board']
      .map((table) => `(select t::text from ${table} t order by id)`)
      .join(' union all '),
  );

/** For queries that the types would refuse. */
export type Loose = Record<string, Record<string, unknown>>;
export const loosely = (db: object) => db as Kysely<Loose>;
