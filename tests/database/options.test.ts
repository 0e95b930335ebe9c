// The options of a table, and `strict`.
import type { Kysely } from 'kysely';
import { describe, expect, test } from 'vitest';
import { join, label, Public, tag } from 'typed-ifc';
import { database as kysely } from 'typed-ifc/kysely';
import { database, ownedBy } from 'typed-ifc/pg';
import { pgliteDialect } from '../../evidence/database/pglite.js';
import { rejection } from './shown.js';
import {
  ada,
  audited,
  bo,
  cy,
  data,
  login,
  pglite,
  policy,
  sqlOf,
  staff,
  stored,
  useTeams,
} from './teams.js';

type Loose = Record<string, Record<string, unknown>>;

useTeams();

const [asAda, asCy, guest] = [sqlOf(data.as(ada)), sqlOf(data.as(cy)), sqlOf(data.as(Public))];

describe('strict', () => {
  const reset = `update users set name = 'New' where id = 'bo'`;

  test('refuses a write to a row that the viewer only reads, and audits that', async () => {
    expect((await rejection(data.as(ada).db.query(reset))).message).toMatch(
      /may read but not write/,
    );
    expect(audited).toEqual(['refusal update users']);
    expect(await asAda('delete from users')).toBe('delete (users) refused');
    expect(await asAda(`update users set name = 'New'`)).toBe('update (users) refused');
    expect(await stored('select name from users order by id')).toEqual(['Ada', 'Bo', 'Cy']);
  });

  test('says nothing of a row that is hidden, or that the conditions leave out', async () => {
    expect(await asAda(`update messages set text = '' where id = 2`)).toBe(0);
    expect(await asAda(`update users set name = '' where name::text ~ '^A'`)).toBe(1);
    expect(
      await asAda(
        `update users u set name = '' from members m where m."user" = u.id and m.project = 3`,
      ),
    ).toBe(1);
  });

  test('waits for a condition that the server would try last', async () => {
    const isAda = '(select count(*) from members m where m."user" = users.id) = 2';
    expect(await asAda(`update users set name = '' where ${isAda}`)).toBe(1);
  });

  test('refuses before the set is evaluated, so no error tells of a cell', async () => {
    const text = 'update projects set budget = budget + 2147483600 where id = $1';
    expect([await asCy(text, 1), await asCy(text, 2)]).toEqual(
      Array(2).fill('update (projects) refused'),
    );
  });

  test('is off when asked, and with a dialect', async () => {
    const lax = database({ pool: pglite, strict: false }).tables(policy);
    expect(await sqlOf(lax.as(ada))(reset)).toBe(0);
    expect(await sqlOf(lax.as(cy))('delete from members')).toBe(0);
    const { db } = kysely<{ users: { id: string; name: string } }>({
      dialect: pgliteDialect(pglite),
    })
      .tables({ users: { otherColumns: Public, read: Public, write: ownedBy({ user: 'id' }) } })
      .as(ada);
    await db.updateTable('users').set({ name: 'New' }).execute();
    expect(await stored('select name from users order by id')).toEqual(['New', 'Bo', 'Cy']);
  });
});

describe('setBy', () => {
  const set = (clause: string, ...values: unknown[]) =>
    asAda(`update users set ${clause} where id = 'ada'`, ...values);

  test('refuses a body that is spread into a set', async () => {
    expect(await set('name = $1, role = $2', 'A', 'root')).toBe('write (users.role) refused');
    expect(await set('(name, role) = ($1, $2)', 'A', 'root')).toBe('write (users.role) refused');
    expect(await set(`(name, role) = (select 'A', 'root')`)).toBe('write (users.role) refused');
    expect(await set('role = default')).toBe('write (users.role) refused');
    expect(
      await asAda(
        `insert into users (id) values ('ada') on conflict (id) do update set role = 'root'`,
      ),
    ).toBe('write (users.role) refused');
    expect(await stored(`select name, role from users where id = 'ada'`)).toEqual(['Ada', 'user']);
  });

  test('lets an update repeat a public value, and never a secret', async () => {
    expect(await set('name = $1, role = $2', 'A', 'user')).toBe(1);
    expect([await set('hash = $1', 'SECRET-a'), await set('hash = $1', 'wrong')]).toEqual(
      Array(2).fill('write (users.hash) refused'),
    );
  });

  test('refuses before the set is evaluated, also beside a public column and in an upsert', async () => {
    await pglite.exec('alter table projects add tier int');
    const named = ownedBy({ user: 'name' });
    const projects = { ...policy.projects, setBy: { budget: named, tier: named } };
    const sql = sqlOf(
      database({ pool: pglite })
        .tables({ ...policy, projects })
        .as(ada),
    );
    const overflow = 'budget = projects.budget + 2147483600';
    for (const text of [
      `update projects set ${overflow}, tier = tier where id = 1`,
      'update projects set budget = 0, tier = 1 / (id - 1) where id = 1',
      `insert into projects (id) values (1) on conflict (id) do update set ${overflow}`,
    ])
      expect(await sql(text)).toBe('write (projects.budget) refused');
  });

  test('lets an insert leave the column to its default', async () => {
    await pglite.exec(`delete from users where id = 'ada'`);
    expect(await asAda(`insert into users (id, role) values ('ada', 'user')`)).toBe(
      'write (users.role) refused',
    );
    expect(await asAda(`insert into users (id, role) select 'ada', 'root'`)).toBe(
      'write (users.role) refused',
    );
    expect(await asAda(`insert into users (id, role) values ('ada', default)`)).toBe(1);
  });

  test('checks each column of several that share its rule, with one copy of that rule', async () => {
    const admin = ownedBy({ admin: 'project' });
    const chats = { ...policy.chats, setBy: { title: admin, views: admin } };
    const own = kysely<Record<string, Record<string, unknown>>>({ pool: pglite }).tables({
      ...policy,
      chats,
    } as never);
    const { db } = own.as(cy) as unknown as { db: Kysely<Loose> };
    const update = (set: object) => db.updateTable('chats').set(set).where('id', '=', 1);
    await update({ title: 'a', views: 0 }).execute();
    expect((await rejection(update({ title: 'a', views: 1 }))).message).toMatch(/setBy/);
    const copies = (set: object) => update(set).compile().sql.split('"members"').length;
    expect(copies({ title: '', views: 0 })).toBe(copies({ title: '' }));
  });

  test('opens its column to others, and no other with it', async () => {
    const asStaff = sqlOf(data.as(staff));
    expect(await asStaff(`update users set role = 'root' where id = 'bo'`)).toBe(1);
    expect(await asStaff(`update users set role = '', name = '' where id = 'bo'`)).toBe(
      'update (users) refused',
    );
    expect(await guest('update chats set views = views + 1')).toBe(1);
  });

  test('does not let a value be set in one place and carried to another', async () => {
    const chats = {
      ...policy.chats,
      columns: {},
      setBy: { published: ownedBy({ admin: 'project' }) },
    };
    const sql = sqlOf(
      database({ pool: pglite })
        .tables({ ...policy, chats })
        .as(ada),
    );
    expect(await sql('update chats set project = 1 where id = 4')).toBe(1);
    expect(await sql('update chats set published = true where id = 4')).toBe(1);
    expect(await sql('update chats set project = 3 where id = 4')).toBe(
      'write (chats.published) refused',
    );
  });

  test('must hold after the change too', async () => {
    const handing = database({ pool: pglite }).tables({
      messages: {
        otherColumns: Public,
        setBy: { author: ownedBy({ user: 'author' }) },
        read: Public,
        write: Public,
      },
    });
    const text = 'update messages set author = $1 where id = 1';
    expect([
      await sqlOf(handing.as(ada))(text, 'bo'),
      await sqlOf(handing.as(bo))(text, 'bo'),
    ]).toEqual(Array(2).fill('write (messages.author) refused'));
    expect(await sqlOf(handing.as(ada))('update messages set author = default where id = 1')).toBe(
      'write (messages.author) refused',
    );
  });
});

describe('a lookup with a label', () => {
  const find = 'select id from users where lower(email) = lower($1)';

  test('is closed to a guest, also by an upsert', async () => {
    expect(await guest('select id from users where email = $1', 'bo@SECRET')).toBe(
      'query (users.email) refused',
    );
    expect(await asAda(find, 'bo@SECRET')).toBe('query (users.email) refused');
    expect(
      await asAda(
        `insert into users (id, email) values ('ada', 'bo@SECRET') on conflict (email) do nothing`,
      ),
    ).toBe('query (users.email) refused');
  });

  test('is closed to an upsert that names its constraint', async () => {
    const upsert = (name: string) =>
      asAda(
        `insert into users (id, email) values ('ada', 'bo@SECRET') on conflict on constraint ${name} do nothing`,
      );
    expect([
      await upsert('users_email_key'),
      await upsert('made_since'),
      await upsert('users_pkey'),
    ]).toEqual(['query (users.email) refused', 'query (users.email) refused', 0]);
  });

  test('is needed for a labeled value', async () => {
    const listed = database({ pool: pglite }).tables({
      users: { ...policy.users, lookup: ['email'] },
    });
    expect(await sqlOf(listed.as(ada))(find, label(ada, ''))).toBe('query refused');
  });

  test('serves its holders and unscoped, also with a labeled value, and audits both', async () => {
    expect(await sqlOf({ db: data.unscoped })(find, 'ada@secret')).toEqual(['ada']);
    audited.length = 0;
    expect(await sqlOf(data.as(join(login, cy)))(find, label(tag('typed'), 'ada@secret'))).toEqual([
      'ada',
    ]);
    expect(audited).toEqual(['release lookup users.email', 'release lookup users.email = $1']);
  });
});

describe('nullIsPublic', () => {
  test('gives plain nulls, and lets them be tested', async () => {
    expect(await guest('select hash from users where id > $1 order by id', 'ada')).toEqual([
      null,
      'hash: "SECRET-c"',
    ]);
    expect(await guest('select id from users where hash is null')).toEqual(['bo']);
    expect(await guest('select id from users where email is null')).toBe(
      'query (users.email) refused',
    );
    expect(await guest(`select id from users where coalesce(hash, '') = ''`)).toBe(
      'query (users.hash) refused',
    );
  });

  test('lets a row change hands while the cell is null', async () => {
    const users = { ...policy.users, columns: { hash: ownedBy({ user: 'id' }) }, write: Public };
    const sql = sqlOf(database({ pool: pglite }).tables({ users }).as(ada));
    const text = `update users set id = id || '2' where id = $1`;
    expect([await sql(text, 'bo'), await sql(text, 'cy')]).toEqual([
      1,
      'relabel (users.hash) refused',
    ]);
  });

  test('takes no null from a secret whose nulls are secret', async () => {
    const self = ownedBy({ user: 'id' });
    const users = {
      otherColumns: Public,
      columns: { email: self, hash: self },
      nullIsPublic: ['hash'],
      read: Public,
      write: self,
    } as const;
    const sql = sqlOf(database({ pool: pglite }).tables({ users }).as(ada));
    expect(await sql(`update users set hash = email where id = 'ada'`)).toBe(
      'query (users.email) refused',
    );
    expect(await sql(`update users set email = hash where id = 'ada'`)).toBe(1);
  });
});

describe('otherColumns', () => {
  const projects = { columns: { id: Public }, otherColumns: staff, read: Public, write: Public };

  test('labels a column that a migration adds, and follows one that it drops', async () => {
    const running = database({ pool: pglite }).tables({ projects });
    const sql = sqlOf(running.as(ada));
    expect(await sql('select * from projects where id = 3')).toEqual([
      3,
      'staff: "Cosmos"',
      'staff: 7',
    ]);
    await pglite.exec(`alter table projects add plan text default 'free'`);
    expect(await sql('select plan from projects where id = 3')).toEqual(['staff: "free"']);
    await pglite.exec('alter table projects drop name');
    await sql('select * from projects where id = 3');
    expect(await sql('select * from projects where id = 3')).toEqual([
      3,
      'staff: 7',
      'staff: "free"',
    ]);
  });

  test('keeps a row from a new owner, though it has not yet seen the row’s secret', async () => {
    const columns = { id: Public, chat: Public, author: Public };
    const messages = {
      columns,
      otherColumns: ownedBy({ user: 'author' }),
      read: Public,
      write: Public,
    };
    const sql = sqlOf(database({ pool: pglite }).tables({ messages }).as(bo));
    await sql('select 1');
    await pglite.exec(`alter table messages add diary text default 'SECRET'`);
    expect(await sql(`update messages set author = 'bo', text = '' where id = 1`)).toBe(
      'relabel (messages.*) refused',
    );
  });

  test('does not make a secret public when a migration renames it', async () => {
    await pglite.exec('alter table users rename hash to digest');
    const { db } = database({ pool: pglite }).tables(policy).as(ada);
    await expect(db.query('select digest from users')).rejects.toThrow(/users\.hash/);
  });
});

test('an optional table may be absent, and then grants nothing', async () => {
  const grants = { project: { id: 'project', to: ownedBy({ user: 'user' }) } };
  const guests = { otherColumns: Public, read: Public, write: staff, grants };
  const make = (optional: boolean) =>
    database({ pool: pglite }).tables({ ...policy, guests: { ...guests, optional } });
  await expect(make(false).verify()).rejects.toThrow(/guests does not exist.*optional: true/);
  const allowed = make(true);
  await allowed.verify();
  expect(await sqlOf(allowed.as(cy))('select id from chats order by id')).toEqual([1, 3]);
});
