// A policy with grants, parents and flags, for the leaks in rules-leaks.ts. Nothing here is run.
import type { Generated } from 'kysely';
import type { Pool } from 'pg';
import { join, label, principal, Public, tag } from 'typed-ifc';
import { both, database, either, Nobody, ownedBy, through, when } from 'typed-ifc/kysely';
import * as pg from 'typed-ifc/pg';

export interface DB {
  users: { id: string; name: string; role: string; email: string; hash: string | null };
  members: { projectId: number; userId: string; role: string };
  chats: { id: Generated<number>; projectId: number; published: boolean; title: string };
  messages: { id: Generated<number>; chatId: number; userId: string; text: string };
  posts: {
    userId: string;
    orgId: number;
    published: boolean;
    body: string;
    teaser: string;
    draft: string;
    shared: string;
    review: string;
    salary: string;
    report: string;
    embargoed: string;
  };
  keys: { id: number; secret: string; revoked: string | null; recovery: string | null };
  sessions: { id: string; token: string };
}

export declare const pool: Pool;

export const [staff, hr, hash, login] = [tag('staff'), tag('hr'), tag('hash'), tag('login')];
export const me = ownedBy({ user: 'userId' });
export const self = ownedBy({ user: 'id' });
export const org = ownedBy({ org: 'orgId' });
export const member = ownedBy({ project: 'projectId' });
export const inChat = through('chatId', 'chats');
export const published = when({ published: true });
export const meOrStaff = either(me, staff);
export const meInChat = both(me, inChat);

export const tables = {
  users: {
    columns: { email: self, hash },
    otherColumns: Public,
    lookup: { email: login },
    setBy: { role: staff },
    nullIsPublic: ['hash'],
    read: Public,
    write: self,
  },
  members: {
    otherColumns: Public,
    read: member,
    write: ownedBy({ admin: 'projectId' }),
    grants: {
      project: { id: 'projectId', to: me },
      admin: [{ id: 'projectId', to: both(me, when({ role: 'admin' })) }],
    },
  },
  chats: {
    columns: { title: member },
    otherColumns: Public,
    read: either(member, published, staff),
    write: member,
  },
  messages: { columns: { text: inChat }, otherColumns: Public, read: inChat, write: meInChat },
  posts: {
    columns: {
      body: published,
      teaser: either(staff, hr),
      draft: meOrStaff,
      shared: either(me, org),
      review: either(both(me, hr), both(org, hr, staff)),
      salary: both(me, hr),
      report: either(me, Nobody),
      embargoed: both(when('now() > embargo'), hr),
    },
    otherColumns: Public,
    read: Public,
    write: me,
  },
  keys: {
    columns: { id: Public },
    otherColumns: hash,
    nullIsPublic: ['revoked'],
    read: Public,
    write: staff,
  },
  sessions: { columns: { id: Public }, otherColumns: Nobody, read: Nobody, write: Nobody },
} as const;

export const data = database<DB>({ pool }).tables(tables);
export const sqlData = pg.database({ pool }).tables(tables);

export const ada = principal('user', 'ada');
export const acme = principal('org', 1);
export const project = principal('project', 7);
export const employee = join(ada, acme);
export const recruiter = join(ada, hr);
export const orgRecruiter = join(acme, hr);
export const everyone = Public;
export const handles = data.as(ada);
export const sqlHandles = sqlData.as(ada);
export const { db, viewer, holds } = handles;
export const { as, current, run, elevated } = data;

export const typed = label(ada, 'what Ada typed');
export const hashed = label(hash, 'a hash');
export const appraisal = label(hr, 'an appraisal');
