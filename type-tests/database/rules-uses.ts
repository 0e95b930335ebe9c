// Secure uses of the rules, which must compile, and whose exports a declaration file must be able to name.
import { Public, tag } from 'typed-ifc';
import type { Labeled } from 'typed-ifc';
import { both, database, either, ownedBy, through, when } from 'typed-ifc/kysely';
import type { Finding, GuardedDatabase, Handles, OwnedBy } from 'typed-ifc/kysely';
import * as pg from 'typed-ifc/pg';
import { reveal } from 'typed-ifc/trusted';
import * as released from './policy.js';
import { ada, data, inChat, me, member, pool, project, sqlData } from './rules-policy.js';
import type { DB, tables } from './rules-policy.js';

type Chats = Pick<DB, 'users' | 'members' | 'chats' | 'messages'>;

export const inConstants = database<Chats>({ pool }).tables({
  users: {
    columns: { email: ownedBy({ user: 'id' }), hash: tag('hash') },
    otherColumns: Public,
    lookup: { email: tag('login') },
    setBy: { role: tag('staff') },
    read: Public,
    write: ownedBy({ user: 'id' }),
  },
  members: {
    otherColumns: Public,
    read: member,
    write: ownedBy({ admin: 'projectId' }),
    grants: {
      project: { id: 'projectId', to: me },
      admin: { id: 'projectId', to: both(me, when({ role: 'admin' })) },
    },
  },
  chats: {
    otherColumns: Public,
    read: either(member, when({ published: true }), tag('staff')),
    write: member,
  },
  messages: {
    columns: { text: inChat },
    otherColumns: Public,
    read: inChat,
    write: both(me, inChat),
  },
});

export const inline = database<Omit<Chats, 'users'>>({ dialect: released.dialect }).tables({
  members: {
    otherColumns: Public,
    read: when('true'),
    write: { insert: tag('staff'), update: pg.Nobody, delete: ownedBy({ user: 'userId' }) },
    grants: { project: [{ id: 'projectId', to: ownedBy({ user: 'userId' }) }] },
  },
  chats: {
    columns: {
      title: either(ownedBy({ project: 'projectId' }), when({ published: [true, null] })),
    },
    otherColumns: Public,
    lookup: ['title'],
    optional: true,
    read: Public,
    write: ownedBy({ project: 'projectId' }),
  },
  messages: {
    columns: { id: Public, chatId: Public, userId: Public },
    otherColumns: through('chatId', 'chats'),
    read: through('chatId', 'chats', when({ published: true })),
    write: through('chatId', 'chats', through('projectId', 'members', ownedBy({ user: 'userId' }))),
  },
});

export const inSql = pg.database({ pool }).tables({
  'app.members': {
    columns: { project_id: Public, user_id: Public },
    read: pg.ownedBy({ project: 'project_id' }),
    write: pg.Nobody,
    grants: { project: { id: 'project_id', to: pg.ownedBy({ user: 'user_id' }) } },
  },
  files: {
    columns: { body: pg.through('member_id', 'app.members'), key: tag('key') },
    otherColumns: Public,
    lookup: { key: tag('login') },
    nullIsPublic: ['key'],
    setBy: { views: Public },
    read: pg.either(pg.through('member_id', 'app.members'), pg.when({ shared: true })),
    write: pg.both(pg.through('member_id', 'app.members', pg.when({ user_id: 1 })), tag('staff')),
  },
});

export const rules = [
  ownedBy({ user: ['author', 'sharedWith'], org: 'orgId' }),
  when({ published: true, deletedAt: null }),
  through('chatId', 'chats', either(member, me, through('projectId', 'members'))),
  either(member, inChat, both(me, through('projectId', 'members'))),
  both(member, inChat, tag('staff')),
] as const;
export const { current, run, as } = inSql;

// With no types of tables to hold them against, names may be any strings.
const loose = { columns: { key: tag('key') }, lookup: ['key'], read: Public, write: Public };
export const withoutConst = pg.database({ pool }).tables({ loose });

export async function messages(): Promise<{ text: string; title: string }[]> {
  const { db, viewer } = data.as(ada);
  const query = db.selectFrom('messages').innerJoin('chats', 'chats.id', 'chatId');
  return reveal(viewer, await query.select(['text', 'title']).execute());
}

export async function titles(): Promise<{ title: string }[]> {
  const { db, viewer } = inline.as(ada);
  return reveal(viewer, await db.selectFrom('chats').select('title').execute());
}

export const files = (): Promise<{ body: string }[]> =>
  inSql.run(ada, async ({ db, viewer }) => {
    const { rows } = await db.query<{ body: Labeled<`through:${string}`, string> }>('select 1');
    return reveal(viewer, rows);
  });

export const hasPassword = async (): Promise<boolean> =>
  (await data.current.selectFrom('users').select('hash').executeTakeFirstOrThrow()).hash !== null;

export const isMember: Promise<boolean> = sqlData.as(ada).holds(project);

export const signUp: (name: string) => Promise<unknown[]> = data.elevated(
  'sign up',
  (name: string) =>
    data.current.insertInto('users').values({ id: name, name, role: '', email: '' }).execute(),
);

// A table's policy may be one of two. A column that is secret in either one is labeled.
export const open = { otherColumns: Public, read: Public, write: Public, optional: true };
export const shut = {
  otherColumns: Public,
  columns: { token: tag('key') },
  read: Public,
  write: Public,
};
export const token = (
  sessions: typeof open | typeof shut,
): Promise<{ token: Labeled<'key', string> }[]> =>
  database<Pick<DB, 'sessions'>>({ pool })
    .tables({ sessions })
    .unscoped.selectFrom('sessions')
    .select('token')
    .execute();

// The types that programs named before there were these rules.
type User = `user:${string}`;
export const author: OwnedBy<User, 'author'> = ownedBy({ user: 'author' });
export const guarded: GuardedDatabase<released.DB, typeof released.tables> = released.data;
export const forAda: Handles<released.DB, typeof released.tables, User> = released.data.as(ada);
export const findings: Promise<Finding[]> = released.data.verify();
export const withGrants: Handles<DB, typeof tables, User> = data.as(ada);
const forUser = <Tables, P>(given: GuardedDatabase<Tables, P>) => given.as(ada);
export const names = forUser(released.data).db.selectFrom('users').select('name').execute();
