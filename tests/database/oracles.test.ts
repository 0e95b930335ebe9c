// Queries whose outcome once told of a hidden row or cell, though they select nothing of it.
import { DefaultInsertValueNode, ExpressionWrapper, sql } from 'kysely';
import type { ExpressionBuilder } from 'kysely';
import { Fac, facet, join, label, principal, Public } from 'typed-ifc';
import { database, ownedBy } from 'typed-ifc/kysely';
import { expect, test } from 'vitest';
import {
  ada,
  data,
  dialect,
  loosely,
  password,
  pglite,
  rejection,
  shown,
  stored,
  useRows,
} from './support.js';
import type { Loose } from './support.js';

useRows();

await pglite.exec(`
  create table files (owner text, shared text[], editors text[], name text, meta jsonb, bytes bytea);
  insert into files values ('ada', '{}', '{}', 'mine', '{"pin": 1}', 'm'), ('bo', '{}', '{}', 'hidden', '{"pin": 7}', 'AB');
  create table keys (id int primary key, note text, token text, folded text generated always as (lower(token)) stored);
  insert into keys values (1, 'note', 'token');`);

// A scope that costs the planner more than a probe does, so that the probe would be tried first.
const readers = ownedBy({
  user: ['owner', 'shared', 'editors'],
  team: ['owner', 'shared', 'editors'],
});
const more = database<Record<'files' | 'keys' | 'users', Record<string, unknown>>>({
  dialect,
}).tables({
  files: {
    columns: {
      owner: Public,
      shared: Public,
      editors: Public,
      name: Public,
      meta: Public,
      bytes: Public,
    },
    read: readers,
    write: readers,
  },
  keys: {
    columns: { id: Public, note: Public, token: password, folded: password },
    read: Public,
    write: Public,
  },
  users: { columns: { id: Public, name: Public }, read: Public, write: Public },
} as never) as unknown as typeof data;

const viewer = join(ada, principal('team', 1), principal('team', 2));
const db = loosely(more.as(viewer).db);
const users = db.selectFrom('users').select('id');
type Builder = ExpressionBuilder<Loose, string>;
const unless = (eb: Builder, failing: Parameters<Builder['exists']>[0]) =>
  eb.or([eb('name', '!=', 'hidden'), eb.exists(failing)]);

test.each<[string, (eb: Builder) => unknown]>([
  ['a subquery whose filter fails', (eb) => unless(eb, users.where(sql`name::int`, '=', 1))],
  ['a negative limit', (eb) => unless(eb, users.limit(-1))],
  ['a negative offset', (eb) => unless(eb, users.offset(-1))],
  ['a JSON path', (eb) => eb('meta', '@@', '$.pin == 7 && $x == 1')],
  ['a pattern of bytes', (eb) => eb('bytes', 'like', sql.lit('\\x415c'))],
])('%s is not tried on a hidden row', async (_, probe) => {
  await db
    .selectFrom('files')
    .select('name')
    .where(probe as never)
    .execute();
  await db
    .updateTable('files')
    .set({ meta: sql`meta` })
    .where(probe as never)
    .execute();
  expect(await stored('select count(*) from files')).toEqual([2]);
});

test('a condition that fails and names no column does not tell whether a hidden row got to it', async () => {
  const probe = (name: string) =>
    db
      .selectFrom('files')
      .select('name')
      .where('name', '=', name)
      .where(sql<boolean>`random()::text::boolean`)
      .execute();
  expect(await probe('hidden')).toEqual([]);
  expect((await rejection(probe('mine'))).code).toBe('22P02');
});

test.each([sql`all(2)`, sql`ALL (id, 2)`, sql`all(${sql.lit(2)})`])(
  'all is no way to group by a secret',
  async (key) => {
    const counted = data
      .as(ada)
      .db.selectFrom('users')
      .select((eb) => [eb.fn.countAll().as('n'), 'hash']);
    expect((await rejection(counted.groupBy(key))).kind).toBe('ifc');
    expect((await rejection(counted.groupBy((eb) => eb.fn('all', [sql.lit(2)])))).kind).toBe('ifc');
  },
);

test('a generated secret is as secret in excluded', async () => {
  const folded = new ExpressionWrapper(DefaultInsertValueNode.create());
  const upsert = (column: string) =>
    db
      .insertInto('keys')
      .values({ id: 1, token: label(password, 'SECRET'), folded })
      .onConflict((conflict) =>
        conflict.column('id').doUpdateSet((eb) => ({ [column]: eb.ref('excluded.folded') })),
      );
  expect((await rejection(upsert('note'))).kind).toBe('ifc');
  await upsert('token').execute();
  expect(await stored('select note, token from keys')).toEqual(['note', 'secret']);
});

test('neither a labeled undefined nor a facet erases a cell, and coalesce keeps it', async () => {
  const set = (memo: unknown) => loosely(data.as(ada).db).updateTable('accounts').set({ memo });
  expect(shown((await rejection(set(label(ada, undefined)))).cause)).toMatch(/^user:ada/);
  expect((await rejection(set(facet(ada, Fac.of('real'), Fac.of(''))))).message).toContain(
    'Fac.toLabeled',
  );
  await set(sql`coalesce(${label(ada, null)}, memo)`).execute();
  expect(await stored('select memo from accounts where id = 1')).toEqual(['rent']);
});

test('a union whose last arm has an offset can be a subquery', async () => {
  const names = db.selectFrom('files').select('name');
  expect(
    await db
      .selectFrom(names.unionAll(names.offset(1)).as('both'))
      .selectAll()
      .execute(),
  ).toEqual([{ name: 'mine' }]);
});
