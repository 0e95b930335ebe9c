// Mistakes in a policy that the compiler does not see, or that come from JavaScript.
import { describe, expect, test } from 'vitest';
import { principal, Public } from 'typed-ifc';
import { database as kysely } from 'typed-ifc/kysely';
import { both, database, either, ownedBy, through, when } from 'typed-ifc/pg';
import { pgliteDialect } from '../../evidence/database/pglite.js';
import { pglite, policy, staff, useTeams } from './teams.js';

useTeams();

type Changes = Record<string, object>;

function changed(changes: Changes) {
  const tables = Object.entries(changes).map(([name, own]) => [
    name,
    { ...(policy as Changes)[name], ...own },
  ]);
  return database({ pool: pglite }).tables({ ...policy, ...Object.fromEntries(tables) } as never);
}

const messages = async (changes: Changes = {}) =>
  (await changed(changes).verify()).map(({ message }) => message);
const [me, member] = [ownedBy({ user: 'user' }), ownedBy({ project: 'project' })];
const admin = ownedBy({ admin: 'project' });
const open = { otherColumns: Public, read: Public, write: Public };

describe('making the policy refuses', () => {
  test.each<[string, Changes, RegExp]>([
    [
      'an unknown table',
      { messages: { read: through('chat', 'chat') } },
      /table chat, which is not in the policy. Add it/,
    ],
    [
      'an unknown column',
      { extra: { columns: {}, read: when({ on: true }), write: Public } },
      /names on, which is not in its columns/,
    ],
    [
      'a rule on a secret',
      { users: { read: when({ hash: null }) } },
      /users\.hash is read by a rule.*Write hash: Public/,
    ],
    [
      'a rule on a parent’s secret',
      { messages: { read: through('chat', 'chats', when({ summary: '' })) } },
      /chats\.summary is read by a rule/,
    ],
    [
      'a grant of a secret',
      { users: { grants: { mail: { id: 'email', to: Public } } } },
      /users\.email is read by a rule/,
    ],
    [
      'a cycle of two families',
      {
        projects: {
          grants: {
            project: { id: 'id', to: ownedBy({ admin: 'id' }) },
            admin: { id: 'id', to: ownedBy({ project: 'id' }) },
          },
        },
      },
      /cycle.*project needs admin needs project.*For a tree/,
    ],
    ['a cycle of parents', { chats: { read: through('id', 'messages') } }, /cycle/],
    [
      'a family that needs itself twice',
      {
        chats: {
          grants: {
            chat: { id: 'id', to: both(ownedBy({ chat: 'views' }), ownedBy({ chat: 'project' })) },
          },
        },
      },
      /cycle/,
    ],
    [
      'a lookup label that is granted',
      { users: { lookup: { email: principal('admin', 1) } } },
      /holds directly/,
    ],
    ['an unknown option', { users: { setby: {} } }, /setby/],
    ['a grant with no to', { chats: { grants: { chat: { id: 'id' } } } }, /grants\.chat\.to/],
  ])('%s', (_, changes, message) => {
    expect(() => changed(changes)).toThrow(message);
  });

  test('a rule with nothing in it, and a reserved family', () => {
    expect(() => either()).toThrow(/at least one/);
    expect(() => when({})).toThrow(/write Public/);
    expect(() => when({ at: new Date() } as never)).toThrow(/a string, a number/);
    expect(() => ownedBy({ 'through chats': 'id' })).toThrow(/kept for that rule/);
  });
});

describe('verify rejects', () => {
  test.each<[string, Changes, RegExp]>([
    [
      'a column that otherColumns let pass',
      { chats: { write: ownedBy({ user: 'owner' }) } },
      /chats\.owner does not exist/,
    ],
    [
      'a value of another type',
      { chats: { write: when({ published: 'maybe' }) } },
      /when\(\{"published":\["maybe"\]\}\) of chats fails: invalid input/,
    ],
    [
      'SQL that does not parse',
      { chats: { write: when('views >') } },
      /when of chats cannot be read/,
    ],
    [
      'SQL with an unknown column',
      { chats: { write: when('view > 1') } },
      /names view, which is not in its columns/,
    ],
    ['SQL with a parameter', { chats: { write: when('views > $1') } }, /no parameter/],
    [
      'SQL with an unknown table',
      { chats: { write: when('exists (select from lock)') } },
      /"lock" does not exist/,
    ],
    [
      'SQL over a secret',
      { chats: { write: when(`summary <> ''`) } },
      /chats\.summary is read by a rule/,
    ],
    [
      'SQL over a secret of another table',
      { chats: { write: when('exists (select from projects where budget > 0)') } },
      /projects\.budget is read by a rule/,
    ],
    [
      'SQL over a whole row with a secret',
      { chats: { write: when(`exists (select from projects p where p::text ~ '100')`) } },
      /projects\.budget is read by a rule/,
    ],
    [
      'SQL over a secret under another name',
      { chats: { write: when('exists (select from projects p (a, b, c) where c > 0)') } },
      /projects\.budget is read by a rule/,
    ],
    [
      'SQL that joins by a secret',
      { chats: { write: when('exists (select from projects join projects p using (budget))') } },
      /projects\.budget is read by a rule/,
    ],
    [
      'SQL over all columns of a table with a secret',
      { chats: { write: when(`(1, '', 100) in (select * from projects)`) } },
      /projects\.budget is read by a rule/,
    ],
    [
      'a parent with no key',
      { chats: { write: through('project', 'members') } },
      /no unique column of members/,
    ],
  ])('%s', async (_, changes, message) => {
    await expect(messages(changes)).rejects.toThrow(message);
  });

  test.each<[string, object]>([
    ['scope', { read: member }],
    ['setBy', { setBy: { views: Public, title: staff } }],
    ['label', { columns: { summary: member } }],
  ])('a child table with a stricter %s', async (_, own) => {
    await pglite.exec('create table old_chats () inherits (chats)');
    await messages({ old_chats: policy.chats });
    await expect(messages({ old_chats: { ...policy.chats, ...own } })).rejects.toThrow(/stricter/);
  });

  test.each<[string, object]>([
    ['lookup', { lookup: { email: staff } }],
    ['null', { nullIsPublic: [] }],
  ])('a child table with a stricter %s', async (_, own) => {
    await pglite.exec('create table old_users () inherits (users)');
    await messages({ old_users: policy.users });
    await expect(messages({ old_users: { ...policy.users, ...own } })).rejects.toThrow(/stricter/);
  });
});

describe('verify reports', () => {
  test('nothing for a sound policy', async () => {
    expect(await messages()).toEqual([]);
    const write = when('exists (select * from projects where projects.id = chats.project)');
    expect(await messages({ chats: { write } })).toEqual([]);
  });

  test.each<[string, object, string[]]>([
    [
      'anyone adds themselves',
      { write: { insert: me, update: admin, delete: admin } },
      ['project, by inserting a row', 'admin, by inserting a row'],
    ],
    [
      'a member edits their own row',
      { write: { insert: admin, update: me, delete: admin } },
      ['project, by setting project', 'admin, by setting project or setting role'],
    ],
    [
      'a member edits any row',
      { write: member },
      ['admin, by inserting a row or setting project or setting user or setting role'],
    ],
    [
      'the parent is open to members',
      { write: through('project', 'projects', ownedBy({ project: 'id' })) },
      ['admin, by inserting a row or setting project or setting user or setting role'],
    ],
    [
      'a member invites, and setBy guards the role',
      { write: { insert: member, update: admin, delete: admin }, setBy: { role: admin } },
      [],
    ],
    [
      'staff or the parent’s admins write',
      { write: either(staff, through('project', 'projects')) },
      [],
    ],
  ])('a grant to oneself, where %s', async (_, members, expected) => {
    const found = await messages({ members });
    expect(found.map((message) => /themselves (.*) in members/.exec(message)?.[1])).toEqual(
      expected,
    );
  });

  test.each([
    ['projects', 'id', 'alter table projects add "user" text', false],
    ['extra', 'id', 'create table extra (id int primary key, "user" text)', true],
    [
      'extra',
      'id',
      'create table extra (id int primary key references projects, "user" text)',
      true,
    ],
    ['extra', 'ids', 'create table extra (ids int[], "user" text)', true],
  ])('a grant to oneself in %s by its %s, after %s: %s', async (table, id, sql, isFound) => {
    await pglite.exec(sql);
    const family = sql.includes('references') ? 'own' : 'project';
    const write = id === 'ids' ? ownedBy({ project: id }) : me;
    const found = await messages({
      [table]: { ...open, write, grants: { [family]: { id, to: me } } },
    });
    expect(found.some((message) => message.includes(`${family}, by inserting a row`))).toBe(
      isFound,
    );
  });

  test('no grant to oneself by a write scope that goes up a tree', async () => {
    await pglite.exec('alter table projects add parent int references projects');
    const projects = { write: either(staff, through('parent', 'projects')) };
    expect(
      await messages({ projects, members: { write: through('project', 'projects') } }),
    ).not.toContainEqual(expect.stringContaining('themselves'));
  });

  test('a grant to oneself by a default that setBy does not guard', async () => {
    await pglite.exec(`alter table members alter role set default 'admin'`);
    const members = {
      write: { insert: member, update: admin, delete: admin },
      setBy: { role: admin },
    };
    expect(await messages({ members })).toEqual([
      expect.stringContaining('admin, by inserting a row'),
    ]);
  });

  test.each([
    [
      'alter table members drop constraint members_project_fkey',
      'members.project has no foreign key',
    ],
    ['alter table messages drop constraint messages_chat_fkey', 'messages.chat has no foreign key'],
    ['drop index chats_project_idx', 'chats.project is searched by a rule, and no index'],
    [
      'alter table members drop constraint members_pkey, add unique (project, "user")',
      'members.user is searched by a rule, and no index',
    ],
    ['alter table users add "apiKey" text, add token_count int', 'users.apiKey looks secret'],
    [
      'alter table members drop constraint members_pkey; create index on members ("user")',
      'members.user can be granted one id twice',
    ],
    ['create table files (id int)', 'The policy lacks the table files'],
  ])('after %s', async (sql, message) => {
    await pglite.exec(sql);
    expect(await messages()).toEqual([expect.stringContaining(message)]);
  });

  test('an open table whose key leads to a scoped one', async () => {
    expect(await messages({ messages: { ...open, columns: {} } })).toEqual([
      expect.stringContaining(`write read: through('chat', 'chats')`),
    ]);
  });

  test('a family that is misspelt, or that no rule names', async () => {
    for (const family of ['projcet', 'projects', 'Project', 'projekt'])
      expect(await messages({ chats: { write: ownedBy({ [family]: 'project' }) } })).toEqual([
        expect.stringContaining(
          `names ${family}, which no table grants, and the policy also has project`,
        ),
      ]);
    const grants = { ...policy.members.grants, owner: { id: 'project', to: staff } };
    expect(await messages({ members: { grants } })).toContain(
      'The family owner is granted, and no rule names it. Check its spelling.',
    );
  });

  test('no slip with a dialect, unless the policy has grants or otherColumns', async () => {
    const make = kysely<{ projects: { id: number; name: string; budget: number } }>({
      dialect: pgliteDialect(pglite),
    });
    const columns = { id: Public, name: Public, budget: Public };
    expect(
      await make.tables({ projects: { columns, read: Public, write: Public } }).verify(),
    ).toEqual([]);
    expect(await make.tables({ projects: open }).verify()).toHaveLength(4);
  });
});
