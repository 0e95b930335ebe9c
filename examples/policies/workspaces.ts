// Workspaces with groups, nested folders and share links. The tables are in workspaces.sql.
import type { Pool } from 'pg';
import { Public, tag } from 'typed-ifc';
import { both, database, either, ownedBy, through, when } from 'typed-ifc/pg';

const self = ownedBy({ user: 'id' });
const me = ownedBy({ user: 'user_id' });
const member = ownedBy({ member: 'workspace_id' });
const admin = ownedBy({ admin: 'workspace_id' });
const reader = ownedBy({ reader: 'folder_id' });
const editor = ownedBy({ editor: 'folder_id' });
const sharee = ownedBy({ user: 'user_id', group: 'group_id' });
const above = ownedBy({ editor: 'parent_id', admin: 'workspace_id' });
const open = { otherColumns: Public };

export const policy = {
  users: {
    columns: { id: Public, name: Public, email: self, hash: tag('hash') },
    lookup: { email: tag('login') },
    read: Public,
    write: self,
  },
  workspaces: { ...open, read: ownedBy({ member: 'id' }), write: ownedBy({ admin: 'id' }) },
  members: {
    ...open,
    read: member,
    write: { insert: admin, update: admin, delete: either(admin, me) },
    grants: {
      member: { id: 'workspace_id', to: me },
      admin: { id: 'workspace_id', to: both(me, when({ role: 'admin' })) },
    },
  },
  invitations: {
    columns: { workspace_id: Public, code: admin },
    lookup: { code: tag('login') },
    read: admin,
    write: admin,
  },
  groups: { ...open, read: member, write: admin },
  group_members: {
    ...open,
    read: through('group_id', 'groups'),
    write: through('group_id', 'groups'),
    // Whoever leaves the workspace loses its groups too.
    grants: { group: { id: 'group_id', to: both(me, through('group_id', 'groups')) } },
  },
  folders: {
    ...open,
    read: ownedBy({ reader: 'id' }),
    write: above,
    grants: {
      editor: { id: 'id', to: above },
      reader: { id: 'id', to: ownedBy({ reader: 'parent_id', editor: 'id' }) },
    },
  },
  shares: {
    ...open,
    read: editor,
    write: editor,
    grants: {
      reader: { id: 'folder_id', to: sharee },
      editor: { id: 'folder_id', to: both(sharee, when({ can_edit: true })) },
    },
  },
  links: {
    ...open,
    columns: { token: editor },
    lookup: { token: tag('login') },
    read: editor,
    write: editor,
    grants: {
      reader: { id: 'folder_id', to: both(ownedBy({ link: 'id' }), when('expires > now()')) },
    },
  },
  documents: { ...open, columns: { body: reader }, read: reader, write: editor },
} as const;

export function workspaces(pool: Pool) {
  const data = database({ pool }).tables(policy);
  const db = data.current;

  const signUp = data.elevated('sign up', (id: string, email: string, hash: string) =>
    db.query('insert into users values ($1, $1, $2, $3)', [id, email, hash]),
  );

  const create = data.elevated('create a workspace', async (user: string, name: string) => {
    const { rows } = await db.query<{ id: number }>(
      `with made as (insert into workspaces (name) values ($2) returning id)
       insert into members select id, $1, 'admin' from made returning workspace_id as id`,
      [user, name],
    );
    return rows[0]?.id;
  });

  const join = data.elevated('join a workspace', async (user: string, code: string) => {
    const { rowCount } = await db.query(
      `with used as (delete from invitations where code = $2 returning workspace_id)
       insert into members (workspace_id, user_id) select workspace_id, $1 from used`,
      [user, code],
    );
    return rowCount === 1;
  });

  /** Whoever has the token becomes `principal('link', id)`. */
  const findLink = data.elevated('open a link', async (token: string) => {
    const { rows } = await db.query<{ id: number }>('select id from links where token = $1', [
      token,
    ]);
    return rows[0]?.id;
  });

  // An admin deletes a workspace with an ordinary statement, and the foreign keys take the rest.
  return { data, signUp, create, join, findLink };
}
