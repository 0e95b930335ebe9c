// Memberships, parent rows and flags, as scopes and as labels.
import { describe, expect, test, vi } from 'vitest';
import { anyOf, dynamic, flowsTo, join, label, labelOf, principal, Public, tag } from 'typed-ifc';
import type { Labeled } from 'typed-ifc';
import { both, database, either, Nobody, ownedBy, through, when } from 'typed-ifc/pg';
import { sealer } from 'typed-ifc/sealed';
import { privilege, reveal } from 'typed-ifc/trusted';
import { rejection, shown } from './shown.js';
import {
  ada,
  audited,
  bo,
  cy,
  data,
  pglite,
  policy,
  project,
  sqlOf,
  staff,
  stored,
  useTeams,
} from './teams.js';

useTeams();

const [asAda, asBo, asCy] = [sqlOf(data.as(ada)), sqlOf(data.as(bo)), sqlOf(data.as(cy))];
const sharing = sqlOf(data.as(ada, { privilege: privilege(ada) }));
const open = { otherColumns: Public, read: Public, write: Public };

async function cell({ db }: { db: typeof data.unscoped }, text: string) {
  const { rows } = await db.query<[Labeled<never, unknown>]>({ text, rowMode: 'array' });
  return (rows[0] as [Labeled<never, unknown>])[0];
}

describe('a scope', () => {
  test('reaches a message through its chat and its project', async () => {
    const text = 'select author from messages where id = $1';
    expect([await asCy(text, 1), await asBo(text, 1)]).toEqual([['ada'], []]);
  });

  test('counts only the rows that are shared with the viewer', async () => {
    expect(await asCy('select id, count(*) over ()::int from messages order by id')).toEqual([
      1, 3, 3, 3, 4, 3,
    ]);
  });

  test('is met by a member, by a flag, or by a tag', async () => {
    const viewers = [data.as(cy), data.as(Public), data.as(staff), data.as(project(3))];
    const seen = viewers.map((each) => sqlOf(each)('select id from chats order by id'));
    expect(await Promise.all(seen)).toEqual([[1, 3], [3], [1, 2, 3, 4], [3, 4]]);
  });

  test('of both needs each part', async () => {
    const text = `insert into messages values (9, $1, $2, '')`;
    expect([await asAda(text, 2, 'ada'), await asAda(text, 1, 'cy')]).toEqual(
      Array(2).fill('insert (messages) refused'),
    );
    expect(await asAda(text, 1, 'ada')).toBe(1);
  });

  test('through a parent means its update in a write', async () => {
    expect(await asAda(`insert into messages values (9, 3, 'ada', '')`)).toBe(
      'insert (messages) refused',
    );
  });

  test('of Nobody is closed even to a viewer who names it', async () => {
    const closed = database({ pool: pglite }).tables({
      users: { ...open, read: Nobody, write: Nobody },
      chats: { ...open, read: either(Nobody, when({ published: true })) },
    });
    const handles = closed.as(Nobody);
    expect(await sqlOf(handles)('select id from chats')).toEqual([3]);
    expect(await sqlOf(handles)('select id from users')).toEqual([]);
    expect(await handles.holds(Nobody)).toBe(false);
  });

  test('hides the rows that deny, and the SQL of a when sees them', async () => {
    const unlisted = `not exists (select from members where project = projects.id and role = 'admin')`;
    expect(await asCy(`select id from projects where ${unlisted} order by id`)).toEqual([2, 3]);
    const denying = database({ pool: pglite }).tables({
      ...policy,
      projects: { ...policy.projects, read: when(unlisted) },
    });
    expect(await sqlOf(denying.as(cy))('select id from projects')).toEqual([3]);
  });

  test('keeps a condition that fails away from hidden rows', async () => {
    await pglite.exec(`update messages set author = case when chat = 2 then 'x' else '1' end`);
    expect(await asCy('select id from messages where author::int = 1 order by id')).toEqual([
      1, 3, 4,
    ]);
    expect(
      await asCy('select m.id from messages m join chats c on c.id = m.author::int order by 1'),
    ).toEqual([1, 3, 4]);
  });

  test('is met by an anyOf only if each alternative meets it', async () => {
    const text = 'select id from chats where not published order by id';
    expect(await sqlOf(data.as(anyOf(ada, cy)))(text)).toEqual([1]);
    expect(await sqlOf(data.as(anyOf(ada, bo)))(text)).toEqual([]);
    expect(await sqlOf(data.as(anyOf(bo, project(2))))(text)).toEqual([2]);
  });

  test('ends on a cycle in a tree', async () => {
    await pglite.exec(`create table folders (id int primary key, parent int, owner text);
      insert into folders values (1, 3, null), (2, 1, 'ada'), (3, 2, null), (4, 5, null), (5, 4, null), (6, 3, 'bo')`);
    const grants = { folder: { id: 'id', to: ownedBy({ folder: 'parent', user: 'owner' }) } };
    const tree = database({ pool: pglite }).tables({
      folders: { ...open, read: ownedBy({ folder: 'id' }), grants },
    });
    const sql = sqlOf(tree.as(ada));
    expect(await sql('select id from folders order by id')).toEqual([1, 2, 3, 6]);
    expect([
      await sql('select id from folders where id = 6'),
      await sql('select id from folders where id = 4'),
    ]).toEqual([[6], []]);
  });

  test('goes along a tree only where the step’s condition holds', async () => {
    await pglite.exec(`create table folders (id int primary key, parent int, owner text, inherits boolean);
      insert into folders values (1, null, 'ada', true), (2, 1, null, true), (3, 1, null, false)`);
    const to = either(
      ownedBy({ user: 'owner' }),
      both(ownedBy({ folder: 'parent' }), when({ inherits: true })),
    );
    const folders = {
      ...open,
      read: ownedBy({ folder: 'id' }),
      grants: { folder: { id: 'id', to } },
    } as const;
    const sql = sqlOf(database({ pool: pglite }).tables({ folders }).as(ada));
    expect([
      await sql('select id from folders order by id'),
      await sql('select id from folders where id = 3'),
    ]).toEqual([[1, 2], []]);
  });

  test('through two parents means the update of the upper one in a write', async () => {
    const [inProject, inChat] = [through('project', 'projects'), through('chat', 'chats')];
    const own = database({ pool: pglite }).tables({
      ...policy,
      chats: { ...open, read: inProject, write: inProject },
      messages: { ...open, read: inChat, write: inChat },
    });
    expect(await sqlOf(own.as(cy))('delete from messages where id = 1')).toBe(
      'delete (messages) refused',
    );
  });

  test('is decided at its own table if the order of the rows could fail', async () => {
    const spy = vi.spyOn(pglite, 'query');
    const isJoined = async (key: string) => {
      await asCy(`select id from messages where chat = 9 order by ${key}`);
      return !spy.mock.lastCall?.[0].includes('is true) and');
    };
    expect([await isJoined('author'), await isJoined('author::int')]).toEqual([true, false]);
    spy.mockRestore();
  });

  test('keeps a hidden row from deciding whether a joined table is read', async () => {
    const text = `update messages m set text = '' from users u where m.id = 2 and m.author = $1 and u.name::int = 1`;
    expect(await asCy(text, 'bo')).toEqual(await asCy(text, 'ada'));
  });

  test('goes up a tree from an id of another type, and compares it as text', async () => {
    await pglite.exec(`create table folders (id int primary key, parent int, owner text);
      create table files (id int primary key, name text, big bigint, code uuid);
      insert into folders values (1, null, 'ada');
      insert into files values (1, '1'), (2, '01'), (3, 'x');
      insert into files values (4, null, 4294967297, gen_random_uuid())`);
    const grants = { folder: { id: 'id', to: ownedBy({ folder: 'parent', user: 'owner' }) } };
    const tree = database({ pool: pglite }).tables({
      folders: { ...open, grants },
      files: { ...open, read: ownedBy({ folder: ['name', 'big', 'code'] }) },
    });
    const found = [1, 2, 3, 4].map((id) =>
      sqlOf(tree.as(ada))('select id from files where id = $1', id),
    );
    expect(await Promise.all(found)).toEqual([[1], [], [], []]);
  });

  test('matches no empty id, and no id that only its type takes for equal', async () => {
    await pglite.exec(`create table passes (name text, amount numeric, "user" text);
      create table rooms (id int primary key, name text, names text[], amount numeric);
      insert into passes values ('', 1.0, 'ada'); insert into rooms values (1, '', '{""}', 1.00)`);
    const to = either(ownedBy({ user: 'user' }), when({ user: 'all' }));
    for (const [id, column] of [
      ['name', 'name'],
      ['name', 'names'],
      ['amount', 'amount'],
    ] as const) {
      const own = database({ pool: pglite }).tables({
        passes: { ...open, grants: { room: { id, to } } },
        rooms: { ...open, read: ownedBy({ room: column }) },
      });
      for (const where of ['', 'where id = 1'])
        expect(await sqlOf(own.as(ada))(`select id from rooms ${where}`)).toEqual([]);
    }
  });

  test('through a table named user grants no user', async () => {
    await pglite.exec(
      `create table "user" (id text primary key); insert into "user" values ('bo')`,
    );
    const named = database({ pool: pglite }).tables({
      user: open,
      users: policy.users,
      messages: { ...open, read: through('author', 'user') },
    });
    expect(await sqlOf(named.as(ada))('select id from messages order by id')).toEqual([2, 3]);
    expect(await named.as(ada).holds(bo)).toBe(false);
  });

  test('through two keys of one parent keeps their ids apart', async () => {
    await pglite.exec(`create table boxes (id int primary key, code int unique, owner text);
      create table things (id int, code int references boxes (code));
      insert into boxes values (1, 2, 'ada'), (2, 1, 'bo'); insert into things values (1, 1), (2, 2)`);
    const keyed = database({ pool: pglite }).tables({
      boxes: { ...open, read: ownedBy({ user: 'owner' }), write: ownedBy({ user: 'owner' }) },
      things: {
        ...open,
        read: through('code', 'boxes'),
        write: through('id', 'boxes'),
      },
    });
    expect(await sqlOf(keyed.as(ada))('select id from things')).toEqual([2]);
    expect(await sqlOf(keyed.as(ada))('insert into things values (2, 2)')).toBe(
      'insert (things) refused',
    );
  });
});

describe('a granted cell', () => {
  const budget = 'select budget from projects where id = 1';

  test('flows to the viewer and to its project, and to nobody else', async () => {
    const viewer = join(ada, staff, principal('device', 1));
    const value = await cell(data.as(viewer), budget);
    expect(String(labelOf(value))).toBe('(project:1 | user:ada)');
    expect([reveal(data.as(viewer).viewer, value), reveal(project(1), value)]).toEqual([100, 100]);
    expect(() => reveal(cy, value)).toThrow(/may not flow/);
  });

  test('keeps its own label for one who lacks the grant, or holds it directly', async () => {
    const all = [data.as(bo), data.as(join(ada, project(1))), { db: data.unscoped }];
    for (const handles of all) expect(await sqlOf(handles)(budget)).toEqual(['project:1: 100']);
  });

  test('has the label of its own row, whatever else the viewer holds', async () => {
    const note = 'select note from members where project = 1 limit 1';
    expect(await sqlOf(data.as(join(cy, project(2))))(note)).toEqual([
      '(project:1 | user:cy): null',
    ]);
    expect(await sqlOf(data.as(staff))('select summary from chats where id = 1')).toEqual([
      'project:1: "of 1"',
    ]);
  });

  test('keeps its label in JSON and in a union', async () => {
    const text = `select json_agg(budget order by id) from projects`;
    expect(await asCy(text)).toEqual([
      ['(project:1 | user:cy): 100', 'project:2: 0', 'project:3: 7'],
    ]);
    expect(await asCy(`${budget} union all select budget from projects where id = 2`)).toEqual([
      '(project:1 | user:cy): 100',
      'project:2: 0',
    ]);
  });

  test('goes back into its own project, and into no other that the viewer holds', async () => {
    const value = await cell(data.as(ada), 'select note from members where project = 1');
    const text = 'update chats set summary = $1 where id = $2';
    expect([await asAda(text, value, 1), await asAda(text, value, 4)]).toEqual([
      1,
      'write (chats.summary) refused',
    ]);
  });

  test('takes no value of another project that the viewer holds directly', async () => {
    const sql = sqlOf(data.as(join(ada, project(2))));
    expect(await sql('update members set note = $1 where project = 1', label(project(2), ''))).toBe(
      'write (members.note) refused',
    );
  });

  test('takes the viewer’s own input only with a privilege, which is audited', async () => {
    const text = 'update projects set budget = $1 where id = 1';
    expect(await asAda(text, label(ada, 5))).toBe('write (projects.budget) refused');
    expect(await sharing(text, label(bo, 5))).toBe('write (projects.budget) refused');
    const lent = sqlOf(data.as(ada, { privilege: privilege(bo) }));
    expect(await lent(text, label(bo, 5))).toBe('write (projects.budget) refused');
    audited.length = 0;
    expect(await sharing(text, label(ada, 5))).toBe(1);
    expect(audited).toContain('release relabel projects.budget');
  });

  test('moves to another parent only with a privilege', async () => {
    const text = 'update messages set chat = 4 where id = 1';
    expect(await asAda(text)).toBe('relabel (messages.text) refused');
    expect(await sqlOf(data.as(ada, { privilege: privilege(bo) }))(text)).toBe(
      'relabel (messages.text) refused',
    );
    expect(await sharing('update messages set chat = 2 where id = 1')).toBe(
      'update (messages) refused',
    );
    expect(await sharing(text)).toBe(1);
  });

  test('of a parent’s editors does not flow to its readers', async () => {
    await pglite.exec('alter table messages add draft text');
    const columns = {
      ...policy.messages.columns,
      draft: through('chat', 'chats', ownedBy({ admin: 'project' })),
    };
    const two = database({ pool: pglite }).tables({
      ...policy,
      messages: { ...policy.messages, columns },
    });
    expect(await sqlOf(two.as(ada))('update messages set text = draft where id = 1')).toBe(
      'write (messages.text) refused',
    );
    const draft = await cell(two.as(cy), 'select draft from messages where id = 1');
    expect(flowsTo(labelOf(draft), cy)).toBe(false);
  });

  test('is searched by a view, at the viewer’s label or a granted one', async () => {
    const { view } = data.as(ada);
    const total = 'select sum(budget)::int as total from projects';
    expect(shown(await view(total))).toBe('user:ada: [{"total":107}]');
    expect(shown(await view(total, [], { label: project(3) }))).toBe(
      '(project:3 | user:ada): [{"total":7}]',
    );
    expect((await rejection(view(total, [], { label: project(2) }))).message).toMatch(
      /may not flow/,
    );
  });
});

describe('a write', () => {
  test('is judged by the grants from before it', async () => {
    expect(await asBo(`insert into members values (1, 'bo', 'admin')`)).toBe(
      'insert (members) refused',
    );
    expect(await asBo(`insert into members values (2, 'cy', ''), (1, 'bo', 'admin')`)).toBe(
      'insert (members) refused',
    );
    expect(await asBo(`update members set project = 1`)).toBe('update (members) refused');
    expect(
      await asCy(
        `insert into members values (1, 'cy') on conflict ("user", project) do update set role = 'admin'`,
      ),
    ).toBe('insert (members) refused');
    expect(await stored('select count(*)::int from members')).toEqual([4]);
  });

  test('is judged by the id that it gets, where the server drops the one that is given', async () => {
    await pglite.exec(
      `create table cards (id int generated by default as identity (start with 2), text text)`,
    );
    const [own, member] = [ownedBy({ card: 'id' }), ownedBy({ project: 'id' })];
    const insert = (cards: object, value: unknown) => {
      const { db } = database({ pool: pglite })
        .tables({ ...policy, cards: { ...open, ...cards } })
        .as(join(cy, principal('card', 1)));
      return sqlOf({ db })('insert into cards overriding user value values (1, $1)', value);
    };
    expect([await insert({ write: own }, ''), await insert({ write: member }, '')]).toEqual(
      Array(2).fill('insert (cards) refused'),
    );
    expect(await insert({ columns: { text: own } }, label(principal('card', 1), ''))).toBe(
      'write (cards.text) refused',
    );
  });

  test('tells an outsider nothing of who is a member', async () => {
    for (const ending of ['', 'on conflict do nothing'])
      for (const name of ['cy', 'di'])
        expect(await asBo(`insert into members values ($1, $2) ${ending}`, 1, name)).toBe(
          'insert (members) refused',
        );
  });

  test('does not copy a granted cell into the viewer’s own, which outlives the grant', async () => {
    await pglite.exec('alter table messages add mine text');
    const author = ownedBy({ user: 'author' });
    const messages = {
      ...policy.messages,
      columns: { ...policy.messages.columns, mine: author },
      write: author,
    };
    const sql = sqlOf(
      database({ pool: pglite })
        .tables({ ...policy, messages })
        .as(ada),
    );
    expect(await sql('update messages set mine = text where id = 1')).toBe(
      'write (messages.mine) refused',
    );
  });

  test('does not copy a cell that SQL opens for now into a public one', async () => {
    const chats = { ...open, columns: { summary: when('views = 0') } };
    const sql = sqlOf(database({ pool: pglite }).tables({ chats }).as(ada));
    expect(await sql('update chats set title = summary')).toBe('write (chats.title) refused');
  });

  test('counts its own grants in the labels of returning', async () => {
    const joining = database({ pool: pglite }).tables({
      ...policy,
      members: { ...policy.members, write: Public },
    });
    const text = `insert into members values (1, $1, '', 'hi') returning note`;
    expect(await sqlOf(joining.as(bo))(text, 'di')).toEqual(['project:1: "hi"']);
    expect(await sqlOf(joining.as(bo))(text, 'bo')).toEqual(['(project:1 | user:bo): "hi"']);
  });

  test('counts its own grant only for the id that it grants', async () => {
    const grants = { project: { id: 'id', to: ownedBy({ user: 'title' }) } } as const;
    const own = database({ pool: pglite }).tables({
      ...policy,
      chats: { ...policy.chats, write: Public, grants },
    });
    expect(
      await sqlOf(own.as(bo))(`insert into chats values (9, 1, 'bo') returning summary`),
    ).toEqual(['project:1: null']);
  });

  test('of a value must fit each part of an either', async () => {
    const columns = { summary: either(ownedBy({ project: 'project' }), staff) };
    const sql = sqlOf(
      database({ pool: pglite })
        .tables({ ...policy, chats: { ...policy.chats, columns } })
        .as(ada),
    );
    const text = 'update chats set summary = $1 where id = 1';
    expect(await sql(text, label(project(1), ''))).toBe('write (chats.summary) refused');
    expect(await sql(text, label(anyOf(project(1), dynamic(staff)), ''))).toBe(1);
  });

  test('counts a chain of its own grants there too', async () => {
    await pglite.exec('alter table projects add owner text');
    const grants = {
      admin: { id: 'id', to: ownedBy({ user: 'owner' }) },
      project: { id: 'id', to: ownedBy({ admin: 'id' }) },
    } as const;
    const owned = database({ pool: pglite }).tables({
      projects: { ...policy.projects, write: Public, grants },
    });
    expect(
      await sqlOf(owned.as(bo))(`insert into projects values (9, '', 1, 'bo') returning budget`),
    ).toEqual(['(project:9 | user:bo): 1']);
  });

  test('to a grant is audited as a release, and what was read before stays readable', async () => {
    const value = await cell(data.as(cy), 'select budget from projects where id = 1');
    await asAda(`update members set note = '' where project = 1`);
    expect(audited).toEqual([]);
    expect(await asAda(`delete from members where "user" = 'cy'`)).toBe(1);
    expect(audited).toEqual(['release grant members']);
    expect([await data.as(cy).holds(project(1)), reveal(cy, value)]).toEqual([false, 100]);
  });

  test('that changes a parent’s readers is audited too', async () => {
    await asBo('update chats set published = false where id = 3');
    expect(audited).toContain('release grant chats');
  });

  test.each([
    `insert into members values (1, 'bo')`,
    `insert into members values (1, 'bo') on conflict ("user", project) do update set role = ''`,
    `update members set role = '' where project = 1 and "user" = 'cy'`,
    `delete from members where role = 'member' and project = 1`,
  ])('locks the rows that allow it: %s', async (text) => {
    const locked = `select project from members where "user" = 'ada' and xmax <> 0`;
    await asAda(`update chats set title = '' where id = 1`);
    expect(await stored(locked)).toEqual([]);
    expect(await asAda(text)).toBe(1);
    expect(await stored(locked)).toEqual([1]);
  });

  test('of a copy needs each reader of its new place to read the old one', async () => {
    await pglite.exec('alter table chats add a text, add b text');
    const member = ownedBy({ project: 'project' });
    const copy = (a: object, b: object) => {
      const chats = { ...policy.chats, columns: { a, b } };
      const own = database({ pool: pglite }).tables({ ...policy, chats } as never);
      return sqlOf(own.as(bo))('update chats set b = a where id = 2');
    };
    const [wide, narrow] = [either(member, staff), both(member, staff)];
    const isOpen = when({ published: true });
    const pairs = [
      [wide, member],
      [member, narrow],
      [member, either(member, isOpen)],
      [member, wide],
      [narrow, member],
      [either(member, isOpen), wide],
      [either(member, when('true')), wide],
    ] as const;
    const results = [];
    for (const [a, b] of pairs) results.push(await copy(a, b));
    expect(results).toEqual([1, 1, 1, ...Array<string>(4).fill('write (chats.b) refused')]);
  });

  test('of several rows may take away the grant that allows it', async () => {
    expect(await asAda('delete from members where project = 1')).toBe(2);
  });

  test('of several rows finds its grants first, though the first row needs none', async () => {
    const members = {
      ...policy.members,
      columns: {},
      write: Public,
      setBy: { role: ownedBy({ admin: 'project' }) },
    };
    const sql = sqlOf(
      database({ pool: pglite })
        .tables({ ...policy, members })
        .as(ada),
    );
    expect(await sql(`update members set role = 'admin' where project = 1`)).toBe(2);
  });

  test('that is an upsert may change the row that allows it', async () => {
    const text = `insert into members values (1, 'ada', 'admin'), (1, 'cy', 'admin'), (1, 'bo', '')
      on conflict ("user", project) do update set role = excluded.role`;
    const { write } = policy.members;
    const members = {
      ...policy.members,
      write: { insert: ownedBy({ project: 'project' }), update: write, delete: write },
    };
    expect(
      await sqlOf(
        database({ pool: pglite })
          .tables({ ...policy, members })
          .as(ada),
      )(text),
    ).toBe(3);
  });

  test('is checked under the collation of its column, and not of its value', async () => {
    await pglite.exec(
      `alter table chats alter title type text collate "C", add mark text collate pg_c_utf8`,
    );
    const isPlain = when(`lower(title) <> 'É' and lower(mark) <> 'é'`);
    const chats = { ...open, write: both(ownedBy({ project: 'project' }), isPlain) };
    const sql = sqlOf(
      database({ pool: pglite })
        .tables({ ...policy, chats })
        .as(ada),
    );
    const insert = 'insert into chats (id, project, title, mark) values (9, 1, $1, $2)';
    expect([
      await sql(insert, 'É', ''),
      await sql(insert, '', 'É'),
      await sql(insert, '', ''),
    ]).toEqual(['insert (chats) refused', 'insert (chats) refused', 1]);
    expect(await sql(`update chats set mark = 'É' collate "C" where id = 9`)).toBe(
      'update (chats) refused',
    );
  });

  test('is refused if a when reads a generated column', async () => {
    await pglite.exec(
      `alter table chats drop published, add published boolean generated always as (title = 'open') stored`,
    );
    const { db } = database({ pool: pglite }).tables(policy).as(ada);
    await expect(db.query(`update chats set title = 'open' where id = 1`)).rejects.toThrow(
      /generated: chats\.published/,
    );
  });

  test('is refused if the when of a grant reads a generated column', async () => {
    await pglite.exec(
      `alter table members drop role, add rank int, add role text generated always as (rank::text) stored`,
    );
    const members = { ...policy.members, write: Public };
    const { db } = database({ pool: pglite })
      .tables({ ...policy, members })
      .as(cy);
    await expect(db.query('update members set rank = 1')).rejects.toThrow(
      /generated: members\.role/,
    );
  });

  test('that flips a when relabels its cells', async () => {
    const publish = 'update chats set published = true where id = 1';
    expect(await asAda(publish)).toBe('relabel (chats.summary) refused');
    expect(await sharing(publish)).toBe(1);
    expect(await sqlOf(data.as(Public))('select summary from chats where id = 1')).toEqual([
      'Public: "of 1"',
    ]);
    expect(await asAda('update chats set summary = $1 where id = 1', label(project(1), ''))).toBe(
      'write (chats.summary) refused',
    );
    expect(await asAda('update chats set published = false where id = 1')).toBe(1);
  });

  test('takes the SQL of a when as true, since time can make it so', async () => {
    await pglite.exec(`create table wills (owner text, opens timestamptz, text text, copy text);
      insert into wills values ('ada', now() + '1 day', '', 'SECRET')`);
    const owner = ownedBy({ user: 'owner' });
    const columns = { text: either(owner, when('opens < now()')), copy: owner };
    const sql = sqlOf(
      database({ pool: pglite })
        .tables({ wills: { ...open, columns } })
        .as(ada),
    );
    expect(await sql('select text from wills')).toEqual(['user:ada: ""']);
    expect(await sql('update wills set text = $1', label(ada, 'SECRET'))).toBe(
      'write (wills.text) refused',
    );
    expect(await sql('update wills set text = copy')).toBe('write (wills.text) refused');
    expect(await sql(`update wills set opens = opens - interval '1 hour'`)).toBe(
      'relabel (wills.text) refused',
    );
    expect(await sql('update wills set opens = opens')).toBe(1);
  });

  test('gives a row its first owner only if it overwrites the cells, or in elevated', async () => {
    await pglite.exec(
      `insert into messages values (8, null, 'ada', 'SECRET'), (9, null, 'ada', 'SECRET')`,
    );
    const loose = database({ pool: pglite }).tables({
      ...policy,
      messages: { ...policy.messages, read: Public, write: Public },
    });
    const sql = sqlOf(loose.as(ada, { privilege: privilege(ada) }));
    expect(await sql('update messages set chat = 1 where id = 8')).toBe(
      'relabel (messages.text) refused',
    );
    expect(await sqlOf({ db: loose.unscoped })('update messages set chat = 1 where id = 8')).toBe(
      'relabel (messages.text) refused',
    );
    expect(await sql(`update messages set chat = 1, text = '' where id = 8`)).toBe(1);
    expect(
      await loose.elevated(
        'adopt',
        sqlOf({ db: loose.current }),
      )('update messages set chat = 1 where id = 9'),
    ).toBe(1);
  });

  test('of a cell under both needs the value to fit only one part', async () => {
    const columns = { summary: both(ownedBy({ project: 'project' }), staff) };
    const sql = sqlOf(
      database({ pool: pglite })
        .tables({ ...policy, chats: { ...policy.chats, columns } })
        .as(ada),
    );
    const text = 'update chats set summary = $1 where id = 1 returning summary';
    expect(await sql(text, label(staff, ''))).toEqual(['project:1 & staff: ""']);
    expect(await sql(text, label(tag('hr'), ''))).toBe('write (chats.summary) refused');
    const own = database({ pool: pglite }).tables({
      ...policy,
      chats: { ...policy.chats, columns },
    });
    const value = await cell(own.as(join(ada, staff)), 'select summary from chats where id = 1');
    expect([flowsTo(labelOf(value), join(ada, staff)), flowsTo(labelOf(value), ada)]).toEqual([
      true,
      false,
    ]);
  });
});

test('a count that is labeled for its viewer does not reach the next user from a cache', async () => {
  const { seal, unseal } = sealer<Labeled<never, unknown>>({
    keys: [new Uint8Array(32).fill(1)],
    purpose: 'counts',
  });
  const { viewer, view } = data.as(cy);
  const count = 'select count(*)::int as count from messages';
  for (const value of [label(viewer, await asCy(count)), await view(count)]) {
    const cached = await unseal(await seal(value as never));
    expect(JSON.stringify(reveal(cy, cached))).toMatch(/\b3\b/);
    expect(() => reveal(ada, cached)).toThrow(/may not flow/);
  }
});

test('holds tells of grants as they are now', async () => {
  const { holds } = data.as(cy);
  const admin = principal('admin', 1);
  const labels = [
    cy,
    project(1),
    anyOf(project(2), project(1)),
    project(2),
    admin,
    join(project(1), staff),
    ada,
  ];
  expect(await Promise.all(labels.map(holds))).toEqual([
    true,
    true,
    true,
    false,
    false,
    false,
    false,
  ]);
  await asAda(`update members set role = 'admin' where "user" = 'cy'`);
  expect(await holds(admin)).toBe(true);
  expect(await holds(principal('project', '01'))).toBe(false);
  expect(await data.as(anyOf(ada, bo)).holds(project(1))).toBe(false);
});
