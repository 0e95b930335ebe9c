// Projects with members, chats and messages, for the tests of the rules.
import { afterEach, beforeEach } from 'vitest';
import { principal, Public, tag } from 'typed-ifc';
import { both, database, either, Nobody, ownedBy, through, when } from 'typed-ifc/pg';
import { onAudit } from 'typed-ifc/trusted';
import { emptyPglite } from './empty.js';
import { outcome } from './outcome.js';

export const pglite = await emptyPglite();

const SCHEMA = `
  drop schema public cascade; create schema public;
  create table users (id text primary key, name text, email text unique, hash text, role text default 'user');
  create table projects (id int primary key, name text, budget int);
  create table members (project int references projects, "user" text, role text default 'member', note text,
    primary key ("user", project));
  create table chats (id int primary key, project int references projects, title text, published boolean default false,
    summary text, views int default 0);
  create table messages (id int primary key, chat int references chats, author text, text text);
  create index on members (project); create index on chats (project); create index on messages (chat);
  insert into users values ('ada', 'Ada', 'Ada@SECRET', 'SECRET-a'), ('bo', 'Bo', 'bo@SECRET', null), ('cy', 'Cy', null, 'SECRET-c');
  insert into projects values (1, 'Apollo', 100), (2, 'Borealis', 0), (3, 'Cosmos', 7);
  insert into members values (1, 'ada', 'admin'), (1, 'cy', 'member'), (2, 'bo', 'admin'), (3, 'ada', 'member');
  insert into chats values (1, 1, 'a', false, 'of 1'), (2, 2, 'b', false, 'of 2'), (3, 2, 'c', true, 'of 3'), (4, 3, 'd', false, 'of 4');
  insert into messages values (1, 1, 'ada', 'one'), (2, 2, 'bo', 'two'), (3, 3, 'bo', 'three'), (4, 1, 'cy', 'four');`;

export const [staff, login] = [tag('staff'), tag('login')];
export const user = (id: string) => principal('user', id);
export const project = (id: number) => principal('project', id);
export const [ada, bo, cy] = [user('ada'), user('bo'), user('cy')];

const [self, me] = [ownedBy({ user: 'id' }), ownedBy({ user: 'user' })];
const member = ownedBy({ project: 'project' });
const inChat = through('chat', 'chats');

export const policy = {
  users: {
    columns: { email: self, hash: tag('hash') },
    otherColumns: Public,
    lookup: { email: login },
    nullIsPublic: ['hash'],
    setBy: { role: staff, hash: Nobody },
    read: Public,
    write: self,
  },
  projects: {
    columns: { budget: ownedBy({ project: 'id' }) },
    otherColumns: Public,
    read: Public,
    write: ownedBy({ admin: 'id' }),
  },
  members: {
    columns: { note: member },
    otherColumns: Public,
    read: member,
    write: ownedBy({ admin: 'project' }),
    grants: {
      project: { id: 'project', to: me },
      admin: { id: 'project', to: both(me, when({ role: 'admin' })) },
    },
  },
  chats: {
    columns: { summary: either(member, when({ published: true })) },
    otherColumns: Public,
    setBy: { views: Public },
    read: either(member, when({ published: true }), staff),
    write: member,
  },
  messages: {
    columns: { text: inChat },
    otherColumns: Public,
    read: inChat,
    write: both(ownedBy({ user: 'author' }), inChat),
  },
} as const;

export const data = database({ pool: pglite }).tables(policy);

/** A function that runs statements as one viewer. */
export const sqlOf =
  ({ db }: { db: Parameters<typeof outcome>[0] }) =>
  (text: string, ...values: unknown[]) =>
    outcome(db, text, ...values);

export const stored = async (sql: string) =>
  (await pglite.query(sql, [], { rowMode: 'array' })).rows.flat();

/** The audit events of this test, as text. */
export const audited: string[] = [];

/** Gives each test of the calling file the same tables. */
export function useTeams() {
  let stop: () => void;
  beforeEach(async () => {
    await pglite.exec(SCHEMA);
    audited.length = 0;
    stop = onAudit(({ kind, operation, name }) =>
      audited.push(`${kind} ${operation} ${name ?? ''}`.trim()),
    );
  });
  afterEach(() => {
    stop();
  });
}
