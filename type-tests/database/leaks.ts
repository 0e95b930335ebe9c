// Each case is a secure program. Its comment gives the leaking twin, as in ../leaks.
import { jsonArrayFrom, jsonBuildObject, jsonObjectFrom } from 'kysely/helpers/postgres';
import { label, Public } from 'typed-ifc';
import type { Labeled } from 'typed-ifc';
import { send } from 'typed-ifc/async';
import { database } from 'typed-ifc/kysely';
import { reveal } from 'typed-ifc/trusted';
import * as policy from './policy.js';
import { ada, clerk, data, db, dialect, mail, member, tables, typed, view } from './policy.js';
import type { DB } from './policy.js';

const [name, email, title] = ['name', 'email', 'title'] as const;
const users = db.selectFrom('users');
const notes = db.selectFrom('notes');
const note = { org: 1, owner: 'ada', title: '' };
const plain = (text: string | null) => text;
const { columns } = tables.users;
const withUsers = <const C>(own: C) => ({ ...tables, users: { ...tables.users, columns: own } });

export default {
  'the result of a view is given a lower label': async () => {
    const found: Labeled<`user:${string}`, unknown> = await data
      .as(ada /* leak: clerk */)
      .view((q) => q.selectFrom('notes'));
    return found;
  },
  'a hash is returned': async () =>
    reveal(ada, await users.select(email /* leak: 'hash' */).execute()),
  'a whole row is returned': async () =>
    reveal(ada, await db.selectFrom('notes' /* leak: 'users' */).selectAll().execute()),
  'a join returns a whole user': async () =>
    reveal(
      ada,
      await notes
        .innerJoin('users', 'users.id', 'owner')
        .selectAll('notes' /* leak: 'users' */)
        .execute(),
    ),
  'an outer join returns a hash': async () =>
    reveal(
      ada,
      await notes.leftJoin('users', 'users.id', 'owner').select(email /* leak: 'hash' */).execute(),
    ),
  'a hash has an alias': async () =>
    reveal(ada, await users.select('email as name' /* leak: 'hash as name' */).execute()),
  'a table has an alias': async () =>
    reveal(
      ada,
      await db
        .selectFrom('users as notes')
        .select('notes.email' /* leak: 'notes.hash' */)
        .execute(),
    ),
  'a hash comes through a subquery': async () =>
    reveal(
      ada,
      await db.selectFrom(users.select(email /* leak: 'hash' */).as('u')).selectAll().execute(),
    ),
  'a hash comes through a CTE': async () =>
    reveal(
      ada,
      await db
        .with('u', () => users.select(email /* leak: 'hash' */))
        .selectFrom('u')
        .selectAll()
        .execute(),
    ),
  'a hash is in nested rows': async () =>
    reveal(
      ada,
      await notes.select(jsonArrayFrom(users.select(email /* leak: 'hash' */)).as('by')).execute(),
    ),
  'a hash is in a nested row': async () =>
    reveal(
      ada,
      await notes.select(jsonObjectFrom(users.select(email /* leak: 'hash' */)).as('by')).execute(),
    ),
  'a hash is in a built object': async () =>
    reveal(
      ada,
      await users
        .select((eb) => jsonBuildObject({ a: eb.ref(email /* leak: 'hash' */) }).as('o'))
        .execute(),
    ),
  'a whole row is aggregated': async () =>
    reveal(
      ada,
      await notes
        .crossJoin('users')
        .select((eb) => eb.fn.jsonAgg('notes' /* leak: 'users' */).as('all'))
        .execute(),
    ),
  'an update returns a hash': async () =>
    reveal(
      ada,
      await db.updateTable('users').set({ name }).returning(email /* leak: 'hash' */).execute(),
    ),
  'a delete returns a whole row': async () =>
    reveal(ada, await db.deleteFrom('notes' /* leak: 'users' */).returningAll().execute()),
  'a transaction returns a hash': async () =>
    reveal(
      ada,
      await db
        .transaction()
        .execute((trx) => trx.selectFrom('users').select(email /* leak: 'hash' */).execute()),
    ),
  'a stream returns a hash': async () => {
    for await (const row of users.select(email /* leak: 'hash' */).stream()) reveal(ada, row);
  },
  'unscoped returns a hash': async () =>
    reveal(ada, await data.unscoped.selectFrom('users').select(email /* leak: 'hash' */).execute()),
  'an organisation’s cell goes to a user': async () =>
    reveal(member /* leak: ada */, await db.selectFrom('orgs').select('plan').execute()),
  'a cell is logged': async () =>
    send(mail /* leak: policy.log */, {
      value: (await notes.select('text').executeTakeFirstOrThrow()).text,
    }),
  'a cell is used as plain text': async () =>
    plain((await notes.selectAll().executeTakeFirstOrThrow()).title /* leak: text */),
  'a secret is inserted into a public column': () =>
    db
      .insertInto('notes')
      .values({ org: 1, owner: '', text: typed, title: title /* leak: typed */ }),
  'a hash is inserted into a user’s column': () =>
    db.insertInto('notes').values({ ...note, text: typed /* leak: policy.hashed */ }),
  'a secret is set in a public column': () =>
    db.updateTable('notes').set('text' /* leak: title */, typed),
  'a user’s secret is set in an organisation’s column': () =>
    db.updateTable('orgs').set({ plan: label(policy.acme /* leak: ada */, '') }),
  'a cell is copied to a public column': () =>
    db.updateTable('users').set((eb) => ({ name: eb.ref('id' /* leak: email */) })),
  'a cell is copied to a column of another label': () =>
    db.updateTable('users').set((eb) => ({ email: eb.ref(name /* leak: 'hash' */) })),
  'an upsert copies a secret to a public column': () =>
    db
      .insertInto('notes')
      .values(note)
      .onConflict((oc) =>
        oc.doUpdateSet((eb) => ({ title: eb.ref('excluded.title' /* leak: 'excluded.text' */) })),
      ),
  'a filter has a secret operand': () => users.where(name, '=', title /* leak: typed */),
  'a filter searches a secret': () => users.where(name /* leak: 'hash' */, 'like', 'a%'),
  'a view is returned to a lower observer': async () =>
    reveal(ada /* leak: Public */, await view((q) => q.selectFrom('notes').select('id'))),
  'a view uses a column that the viewer lacks': () =>
    data.as(clerk /* leak: ada */).view((q) => q.selectFrom('orgs').select('card')),
  'a lower view uses a column that only the viewer has': () =>
    data
      .as(clerk)
      .view((q) => q.selectFrom('orgs').select('card'), { label: policy.billing /* leak: ada */ }),
  'a view has a higher parameter': () =>
    view((q, param) =>
      q.selectFrom('notes').where('text', '=', param(typed /* leak: policy.hashed */)),
    ),
  'a view has a higher label': () =>
    view((q) => q.selectFrom('notes').select('id'), { label: ada /* leak: policy.password */ }),
  'the policy misses a column': () =>
    database<DB /* leak: DB & { users: { phone: string } } */>({ dialect }).tables(tables),
  'the policy misses a table': () =>
    database<DB /* leak: DB & { keys: { key: string } } */>({ dialect }).tables(tables),
  'the policy misspells a column': () =>
    database<DB>({ dialect }).tables(withUsers({ ...columns, name /* leak: nmae */: Public })),
  'an owner’s column is secret': () =>
    database<DB>({ dialect }).tables(
      withUsers({ ...columns, id: Public /* leak: policy.password */ }),
    ),
};
