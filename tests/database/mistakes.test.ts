// Mistakes from public bug reports, which leak in a plain query.
import { inspect } from 'node:util';
import { jsonArrayFrom } from 'kysely/helpers/postgres';
import { expect, test } from 'vitest';
import { label, Public } from 'typed-ifc';
import { reveal } from 'typed-ifc/trusted';
import { ada, data, everything, password, rejection, stored, user, useRows } from './support.js';

useRows();
const { db } = data.as(ada);

test('a listing joins users and returns the whole row, hash included', async () => {
  const rows = await db
    .selectFrom('notes')
    .innerJoin('users', 'users.id', 'owner')
    .selectAll('users')
    .execute();
  expect(inspect(rows)).not.toContain('SECRET');
  // @ts-expect-error The hash may not flow to Ada.
  expect(() => reveal(ada, rows)).toThrow(/password may not flow to user:ada/);
});

test.each(['hash', 'email'])(
  'a client picks %s as the filter or the sort column',
  async (column) => {
    const [users, picked] = [db.selectFrom('users').select('name'), db.dynamic.ref(column)];
    for (const query of [
      users.orderBy(picked),
      users.where(picked, 'like', 'a%'),
      users.where(picked, '>', 'm'),
    ]) {
      expect((await rejection(query)).message).toContain(`users.${column}`);
    }
  },
);

test('an undefined id drops the filter', async () => {
  const owner = undefined;
  const rows = await db
    .selectFrom('notes')
    .select('id')
    .where((eb) => eb.and({ owner }))
    .orderBy('id')
    .execute();
  expect(rows).toEqual([{ id: 1 }, { id: 2 }, { id: 6 }]);
});

test('nested rows, and their count, lack the tenant’s filter', async () => {
  const notes = db.selectFrom('notes').where('owner', '=', 'bo');
  const row = await db
    .selectNoFrom([
      jsonArrayFrom(notes.select('id')).as('notes'),
      notes.select((eb) => eb.fn.countAll().as('n')).as('count'),
    ])
    .executeTakeFirst();
  expect(row).toEqual({ notes: [{ id: 2 }], count: 1 });
});

test('an upsert’s conflict key lacks the tenant', async () => {
  const before = await everything();
  const theirs = { id: 4, org: 1, owner: 'ada', title: 'mine now' };
  const error = await rejection(
    db
      .insertInto('notes')
      .values(theirs)
      .onConflict((oc) => oc.column('id').doUpdateSet(theirs)),
  );
  expect([error.code, await everything()]).toEqual(['23505', before]);
});

test('an update lacks its where', async () => {
  const rows = await db.updateTable('users').set({ name: 'Changed' }).returning('email').execute();
  expect(reveal(ada, rows)).toEqual([{ email: 'ada@SECRET' }]);
  expect(await stored('select name from users order by id')).toEqual(['Changed', 'Bo', 'Cy']);
});

test('a unique violation quotes the stored row, and the error handler logs it', async () => {
  const error = await rejection(db.updateTable('users').set({ email: 'bo@SECRET' }));
  expect([error.constraint, inspect(error, { depth: null, showHidden: true })]).toEqual([
    'users_email_key',
    expect.not.stringContaining('SECRET'),
  ]);
});

test('an insert’s new id is public, though a hash went in', async () => {
  const row = await data.unscoped
    .insertInto('users')
    .values({
      id: 'di',
      name: 'Di',
      email: label(user('di'), 'di@example.com'),
      hash: label(password, 'SECRET'),
    })
    .returning('id')
    .executeTakeFirst();
  expect(reveal(Public, row)).toEqual({ id: 'di' });
});
