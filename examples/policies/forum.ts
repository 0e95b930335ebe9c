// A forum with drafts, moderators and bans. The tables are in forum.sql.
import type { Pool } from 'pg';
import { Public, tag } from 'typed-ifc';
import { both, database, either, Nobody, ownedBy, through, when } from 'typed-ifc/pg';

const staff = tag('staff');
const self = ownedBy({ user: 'id' });
const me = ownedBy({ user: 'user_id' });
const moderator = ownedBy({ moderator: 'forum_id' });
const mayVisit = either(when({ is_open: true }), ownedBy({ member: 'id' }), staff);
// With its rule spelt out, since in a write it would mean the forum's update scope.
const visitor = through('forum_id', 'forums', mayVisit);
const author = both(me, ownedBy({ poster: 'forum_id' }));
const isPublished = when({ status: 'published' });
const mayReply = through(
  'thread_id',
  'threads',
  both(isPublished, ownedBy({ poster: 'forum_id' })),
);
const isNotBanned = when(`not exists (
  select from bans where (bans.forum_id, bans.user_id) = (members.forum_id, members.user_id) and until > now())`);
const open = { otherColumns: Public };

export const policy = {
  users: {
    ...open,
    columns: { email: self, hash: tag('hash') },
    lookup: { email: tag('login') },
    nullIsPublic: ['hash'],
    setBy: { is_staff: staff, hash: Nobody },
    read: Public,
    write: self,
  },
  forums: {
    ...open,
    read: mayVisit,
    write: either(ownedBy({ moderator: 'id' }), staff),
  },
  members: {
    ...open,
    read: visitor,
    write: {
      insert: either(moderator, both(me, visitor)),
      update: moderator,
      delete: either(me, moderator),
    },
    setBy: { role: moderator },
    grants: {
      member: { id: 'forum_id', to: me },
      poster: { id: 'forum_id', to: both(me, isNotBanned) },
      moderator: { id: 'forum_id', to: both(me, when({ role: 'moderator' })) },
    },
  },
  bans: {
    ...open,
    columns: { reason: either(me, moderator) },
    read: either(me, moderator),
    write: moderator,
  },
  threads: {
    ...open,
    read: either(me, both(isPublished, visitor), staff),
    write: { insert: author, update: author, delete: either(me, moderator) },
    setBy: { is_pinned: moderator, views: Public },
  },
  posts: {
    ...open,
    read: through('thread_id', 'threads'),
    write: {
      insert: both(me, mayReply),
      update: both(me, mayReply),
      delete: either(me, through('thread_id', 'threads', moderator)),
    },
  },
} as const;

export function forum(pool: Pool) {
  const data = database({ pool }).tables(policy);
  const db = data.current;

  const signUp = data.elevated('sign up', (id: string, email: string, hash: string | null) =>
    db.query('insert into users values ($1, $1, $2, $3)', [id, email, hash]),
  );

  const create = data.elevated(
    'create a forum',
    async (user: string, name: string, isOpen: boolean) => {
      const { rows } = await db.query<{ id: number }>(
        `with made as (insert into forums (name, is_open) values ($2, $3) returning id)
       insert into members select id, $1, 'moderator' from made returning forum_id as id`,
        [user, name, isOpen],
      );
      return rows[0]?.id;
    },
  );

  // Anyone joins an open forum, and a moderator deletes one, with an ordinary statement.
  return { data, signUp, create };
}
