import { PGlite } from '@electric-sql/pglite';
import { sql } from 'kysely';
import { jsonArrayFrom } from 'kysely/helpers/postgres';
import { label, principal, Public, tag, type LIOError } from 'typed-ifc';
import { database, ownedBy } from 'typed-ifc/kysely';
import { reveal } from 'typed-ifc/trusted';
import { pgliteDialect } from '../../../evidence/database/pglite.js';

interface DB {
  users: { id: string; hash: string };
  notes: { id: number; owner: string; text: string };
}

const pglite = new PGlite();
await pglite.exec(`
  create table users (id text primary key, hash text not null);
  create table notes (id int primary key, owner text not null, text text not null);
  insert into users values ('ada', 'a'), ('bo', 'b');
  insert into notes values (1, 'bo', 'of bo');`);

const owner = ownedBy({ user: 'owner' });
const data = database<DB>({ dialect: pgliteDialect(pglite) }).tables({
  users: {
    columns: { id: Public, hash: tag('hash') },
    read: Public,
    write: ownedBy({ user: 'id' }),
  },
  notes: { columns: { id: Public, owner: Public, text: owner }, read: owner, write: owner },
});
await data.verify();

const ada = principal('user', 'ada');
const { db, view } = data.as(ada);

async function show(name: string, work: () => Promise<unknown>) {
  const outcome = await work().then(JSON.stringify, (error: unknown) => {
    const { kind, code } = error as Partial<LIOError>;
    return `rejected, ${code ?? kind ?? String(error)}`;
  });
  console.log(`${name}: ${outcome}`);
}

const notes = db.selectFrom('notes').selectAll();
const note = { id: 2, owner: 'ada', text: label(ada, 'of ada') };

await show('insert', () =>
  db
    .transaction()
    .execute((within) => within.insertInto('notes').values(note).returningAll().execute()),
);
await show('no filter', async () => reveal(ada, await notes.execute()));
await show('nested', async () => {
  const users = db
    .selectFrom('users')
    .select((eb) => [
      'users.id',
      jsonArrayFrom(eb.selectFrom('notes').select('text').whereRef('owner', '=', 'users.id')).as(
        'notes',
      ),
    ])
    .orderBy('users.id');
  return reveal(ada, await users.execute());
});
await show('view', async () =>
  reveal(ada, await view((q) => q.selectFrom('notes').select('id').where('text', 'like', 'of %'))),
);
await show('whole row', async () =>
  // @ts-expect-error: hash may not flow to a user
  reveal(ada, await db.selectFrom('users').selectAll().execute()),
);
await show('sort', () => notes.orderBy('text').execute());
await show('raw', async () => (await sql`select id, text from notes`.execute(db)).rows);
await show('takeover', () =>
  db
    .insertInto('notes')
    .values({ ...note, id: 1 })
    .onConflict((conflict) => conflict.column('id').doUpdateSet({ owner: 'ada', text: 'taken' }))
    .execute(),
);
await db.updateTable('notes').set({ text: 'changed' }).execute();
// Older versions of Kysely roll back at once, even while a view is under way.
await db
  .transaction()
  .execute(async (transaction) => {
    await transaction.updateTable('notes').set({ text: 'rolled back' }).execute();
    const viewing = view((q) => q.selectFrom('notes').select('id'), { transaction });
    for (let turn = 0; turn < 20; turn++) await Promise.resolve();
    void viewing.catch(String);
    throw new RangeError();
  })
  .catch((error: unknown) => {
    if (!(error instanceof RangeError)) throw error;
  });
await show('stored', async () => (await pglite.query('select text from notes order by id')).rows);
await pglite.close();
