// Two schemas of a million rows each, with their policies and the queries that one would write by hand.
import { Public } from 'typed-ifc';
import { either, ownedBy, through, when } from 'typed-ifc/pg';
import { ROWS } from './race.js';

/** As many boards, chats and top folders. */
export const PROJECTS = 20_000;
export const MANY = 10_000;
/** Users from this id on have `MANY` memberships. Each user below has three. */
export const FIRST_BUSY = PROJECTS;
export const BUSY = 5;

export const SCHEMA = `
  create table members (project int not null, "user" int not null);
  insert into members select (n + step * 7001) % ${PROJECTS}, n
    from generate_series(0, ${PROJECTS - 1}) n, generate_series(0, 2) step;
  insert into members select 2 * n + u % 2, ${FIRST_BUSY} + u
    from generate_series(0, ${MANY - 1}) n, generate_series(0, ${BUSY - 1}) u;
  create table boards as select n as id, n as project from generate_series(0, ${PROJECTS - 1}) n;
  create table chats as select id, id as board, id % 5000 = 17 as published from boards;
  create table messages (id int, chat int not null, text text not null) with (fillfactor = 80);
  insert into messages select n, n % ${PROJECTS}, repeat(md5(n::text), 3) from generate_series(0, ${ROWS - 1}) n;
  create table folders as select n as id, case when n >= ${PROJECTS} then n - ${PROJECTS} end as parent
    from generate_series(0, ${5 * PROJECTS - 1}) n;
  create table files (id int, folder int not null, text text not null) with (fillfactor = 80);
  insert into files select id, id % ${5 * PROJECTS}, text from messages;
  alter table members add primary key ("user", project); create index on members (project);
  alter table boards add primary key (id); create index on boards (project);
  alter table chats add primary key (id); create index on chats (board); create index on chats (id) where published;
  alter table messages add primary key (id); create index on messages (chat, id);
  alter table folders add primary key (id); create index on folders (parent);
  alter table files add primary key (id); create index on files (folder, id);`;

const open = { otherColumns: Public };
const [member, inBoard, inChat] = [
  ownedBy({ project: 'project' }),
  through('board', 'boards'),
  through('chat', 'chats'),
];
const [me, inFolder] = [ownedBy({ user: 'user' }), ownedBy({ folder: 'folder' })];

const membership = { id: 'project', to: me } as const;

const parents = {
  members: { ...open, read: member, write: member, grants: { project: membership } },
  boards: { ...open, read: member, write: member },
  chats: { ...open, read: inBoard, write: inBoard },
  messages: { ...open, columns: { text: inChat }, read: inChat, write: inChat },
} as const;

const orPublished = either(inBoard, when({ published: true }));

const tree = {
  members: { ...open, read: me, write: me, grants: { folder: { id: 'project', to: me } } },
  folders: {
    ...open,
    read: Public,
    write: Public,
    grants: { folder: { id: 'id', to: ownedBy({ folder: 'parent' }) } },
  },
  files: { ...open, columns: { text: inFolder }, read: inFolder, write: inFolder },
} as const;

const JOINS = `join boards b on b.id = c.board join members m on m.project = b.project and m."user" = USER`;
const IS_MEMBER = `exists (select from boards b join members m on m.project = b.project where b.id = c.board and m."user" = USER)`;
/** With `offset 0`, each step is planned by itself. */
const stepwise = (
  orElse: string,
): string => `exists (select from chats c where c.id = t.chat and (${orElse}
  exists (select from boards b where b.id = c.board and
    exists (select from members m where m.project = b.project and m."user" = USER offset 0) offset 0)) offset 0)`;
const MINE = `select c.id from chats c ${JOINS}`;
const ALSO = `${MINE} union all select id from chats where published`;
const BELOW = `with recursive held(id) as (select project from members where "user" = USER
  union select f.id from folders f join held on f.parent = held.id) select id from held`;
const IS_ABOVE = `exists (with recursive up(id) as (select t.folder union select f.parent from folders f join up using (id))
  select from up join members m on m.project = up.id and m."user" = USER)`;

export const SHAPES = {
  'a membership and two parents': {
    policy: parents,
    table: 'messages',
    parent: 'chat',
    target: 1.3,
    filters: [
      `exists (${MINE} where c.id = t.chat)`,
      `t.chat in (${MINE})`,
      `t.chat = any (array(${MINE}))`,
      stepwise(''),
    ],
  },
  'a write scope that is not the read scope': {
    policy: {
      ...parents,
      members: { ...parents.members, grants: { project: membership, editor: membership } },
      boards: { ...open, read: member, write: ownedBy({ editor: 'project' }) },
    },
    table: 'messages',
    parent: 'chat',
    target: 1.3,
    only: 'an update',
    filters: [`t.chat in (${MINE})`, stepwise('')],
  },
  either: {
    policy: { ...parents, chats: { ...open, read: orPublished, write: orPublished } },
    table: 'messages',
    parent: 'chat',
    target: 2,
    filters: [
      `exists (select from chats c where c.id = t.chat and (published or ${IS_MEMBER}))`,
      stepwise('published or'),
      `t.chat in (${ALSO})`,
      `t.chat = any (array(${ALSO}))`,
    ],
  },
  'a tree of five levels': {
    policy: tree,
    table: 'files',
    parent: 'folder',
    target: 2,
    filters: [IS_ABOVE, `t.folder in (${BELOW})`, `t.folder = any (array(${BELOW}))`],
  },
} as const;
