import { sql } from 'kysely';
import { describe, expect, test } from 'vitest';
import { anyOf, join, label, Public } from 'typed-ifc';
import { database, ownedBy } from 'typed-ifc/kysely';
import { privilege } from 'typed-ifc/trusted';
import {
  ada,
  admin,
  audited,
  auditors,
  bo,
  cy,
  data,
  dialect,
  everything,
  loosely,
  opened,
  password,
  rejection,
  sent,
  shown,
  stored,
  user,
  useRows,
} from './support.js';

useRows();
const { db } = data.as(ada);
const loose = loosely(db);
const sharing = data.as(ada, { privilege: privilege(ada) }).db;
const note = { org: 1, owner: 'ada', title: 'new' };

/** Gives the error, having checked that nothing changed. */
async function refused(query: Parameters<typeof rejection>[0]) {
  const before = await everything();
  const error = await rejection(query);
  expect(await everything()).toEqual(before);
  return error;
}

describe('scopes', () => {
  test('an update or delete touches only rows that are both readable and writable', async () => {
    const updated = await db.updateTable('notes').set({ title: 'x' }).returning('id').execute();
    expect(updated).toEqual([{ id: 1 }, { id: 6 }]);
    const { numDeletedRows } = await db.deleteFrom('notes').executeTakeFirst();
    expect([numDeletedRows, await stored('select id from notes order by id')]).toEqual([
      2n,
      [2, 3, 4, 5],
    ]);
  });

  test('a row that a handle may write, but not read, does not exist for it', async () => {
    const table = { columns: { owner: Public }, read: ownedBy({ user: 'owner' }), write: Public };
    const open = database<{ notes: { owner: string } }>({ dialect }).tables({ notes: table });
    expect((await open.as(cy).db.deleteFrom('notes').executeTakeFirst()).numDeletedRows).toBe(1n);
  });

  test('insert, update and delete can each have a scope', async () => {
    await db.insertInto('accounts').values({ id: 3, owner: 'cy', balance: 0 }).execute();
    expect(
      (await db.updateTable('accounts').set({ memo: 'x' }).executeTakeFirst()).numUpdatedRows,
    ).toBe(1n);
    expect(
      (await db.deleteFrom('accounts').where('id', '>', 0).executeTakeFirst()).numDeletedRows,
    ).toBe(0n);
    expect(
      (await data.as(auditors).db.deleteFrom('accounts').executeTakeFirst()).numDeletedRows,
    ).toBe(3n);
  });

  test('the tables of from and using are scoped too', async () => {
    const byNote = (id: number) =>
      db
        .updateTable('accounts')
        .from('notes')
        .set((eb) => ({ memo: eb.ref('title') }))
        .where('notes.id', '=', id)
        .returning('title')
        .execute();
    expect([await byNote(3), await byNote(2)]).toEqual([[], [{ title: '2' }]]);
    expect(
      await db
        .deleteFrom('board')
        .using('notes')
        .where('notes.id', '=', 3)
        .returning('board.id')
        .execute(),
    ).toEqual([]);
  });

  test('the condition of a write is never tried on a row outside the scope', async () => {
    const many = data.as(
      join(ada, ...['p', 'q', 'r', 's', 't', 'u'].map((id) => anyOf(ada, bo, admin(id)))),
    ).db;
    const isPositive = sql<boolean>`title::int > 0`;
    expect(
      (await many.updateTable('notes').set({ text: 'x' }).where(isPositive).executeTakeFirst())
        .numUpdatedRows,
    ).toBe(2n);
    expect(
      (await many.deleteFrom('notes').where(isPositive).executeTakeFirst()).numDeletedRows,
    ).toBe(2n);
  });

  test.each([
    ['a plain value', db.insertInto('notes').values([note, { ...note, owner: 'bo' }])],
    ['null', db.insertInto('notes').values({ ...note, owner: null })],
    ['an expression', db.insertInto('notes').values([note, { ...note, owner: sql`lower('BO')` }])],
    ['a default', db.insertInto('board').values({ readers: [], text: '' })],
    [
      'a select',
      db
        .insertInto('notes')
        .columns(['org', 'owner', 'title'])
        .expression(db.selectFrom('notes').select(['org', 'owner', 'title'])),
    ],
    [
      'a CTE that nothing reads',
      db
        .with('c', (q) => q.insertInto('notes').values({ ...note, owner: sql`'bo'` }))
        .selectFrom('users')
        .select('id'),
    ],
    ['an update', db.updateTable('board').set({ owner: 'bo' })],
    [
      'an upsert',
      db
        .insertInto('notes')
        .values({ ...note, id: 1 })
        .onConflict((oc) => oc.column('id').doUpdateSet({ owner: null })),
    ],
  ])('a row may not get another owner by %s', async (_, query) => {
    expect((await refused(query)).message).toMatch(/\((notes|board)\) refused: .*write scope/);
    expect(audited).toEqual([expect.stringMatching(/^refusal (insert|update)/)]);
  });

  test('a row that passes a check in SQL gives no row of the check’s', async () => {
    const result = await db.executeQuery(
      db.insertInto('notes').values({ ...note, owner: sql`lower('ADA')` }),
    );
    expect(result).toEqual({ rows: [], numAffectedRows: 1n });
  });

  test('the array that is checked is the one that is sent', async () => {
    const readers = ['ada'];
    const query = db
      .insertInto('board')
      .values({ owner: 'ada', readers, text: label(ada, 'mine') })
      .compile();
    readers.push('bo');
    await db.executeQuery(query);
    expect(await stored(`select readers::text from board where text = 'mine'`)).toEqual(['{ada}']);
  });

  test('a conflict with a row outside the scope changes nothing, and is a unique violation', async () => {
    const upsert = (id: number) =>
      db
        .insertInto('notes')
        .values({ ...note, id })
        .onConflict((oc) => oc.column('id').doUpdateSet({ title: 'taken' }));
    // The second is readable, but not writable.
    for (const id of [3, 2])
      expect(await refused(upsert(id))).toMatchObject({ code: '23505', table: 'notes' });
    expect(await upsert(1).returning('title').execute()).toEqual([{ title: 'taken' }]);
  });

  test('an insert that names no columns fills them in the table’s order, and is checked', async () => {
    const insert = (id: string) =>
      sql`insert into notes values (9, 1, ${id}, '{}', 'new')`.execute(db);
    expect((await refused(insert('bo'))).message).toMatch(/write scope/);
    await insert('ada');
    expect(await stored('select owner, title from notes where id = 9')).toEqual(['ada', 'new']);
  });
});

describe('a value must flow to each cell that it lands in', () => {
  const post = (readers: string[] | ReturnType<typeof sql<string[]>>, text: unknown) => ({
    owner: 'ada',
    readers,
    text,
  });
  const both = label(anyOf(ada, bo), 'ours');

  test('plain and labeled values are stored, and come back labeled', async () => {
    const rows = await loose
      .insertInto('board')
      .values([post(['cy'], 'plain'), post(['ada', 'bo'], both), post(['bo'], label(bo, 'his'))])
      .returning('text')
      .execute();
    expect(shown(rows)).toEqual([
      { text: 'user:cy: "plain"' },
      { text: '(user:ada | user:bo): "ours"' },
      { text: 'user:bo: "his"' },
    ]);
    expect(audited).toEqual(['release write board.text']);
    await db
      .updateTable('users')
      .set({ hash: label(password, 'new') })
      .execute();
    await loose.updateTable('board').set({ text: both }).where('id', '=', 1).execute();
    await loose
      .insertInto('board')
      .values(post(sql`array['bo']`, both))
      .execute();
    expect(await stored(`select count(*)::int from board where text = 'ours'`)).toEqual([3]);
  });

  const upsert = (values: Record<string, unknown> | Record<string, unknown>[]) =>
    loose
      .insertInto('accounts')
      .values(values)
      .onConflict((oc) => oc.column('id').doUpdateSet((eb) => ({ memo: eb.ref('excluded.memo') })));
  const account = (id: number, owner: string, memo: unknown) => ({ id, owner, balance: 0, memo });

  test.each([
    ['a public column', loose.updateTable('notes').set({ title: label(ada, 'x') }), 'notes.title'],
    [
      'a column of another tag',
      loose.updateTable('users').set({ hash: label(auditors, 'x') }),
      'users.hash',
    ],
    [
      'a new row of more readers',
      loose.insertInto('board').values(post(['ada', 'cy'], both)),
      'board.text',
    ],
    [
      'the second of two rows',
      loose
        .insertInto('board')
        .values([post(['ada'], label(ada, 'x')), post(['ada'], label(bo, 'x'))]),
      'board.text',
    ],
    [
      'a row whose readers are computed',
      loose.insertInto('board').values(post(sql`array['cy']`, both)),
      'board.text',
    ],
    [
      'a row whose readers are given as text',
      loose.insertInto('board').values(post('{ada,cy}' as never, label(user('{ada,cy}'), 'x'))),
      'board.text',
    ],
    [
      'a row that an admin reads too',
      loose.updateTable('notes').set({ text: label(ada, 'x') }),
      'notes.text',
    ],
    [
      'one of the rows of an update',
      loosely(data.unscoped)
        .updateTable('board')
        .set({ text: label(ada, 'x') }),
      'board.text',
    ],
    [
      'a row, where it needs two readers at once',
      loose.updateTable('board').set({ text: label(join(ada, bo), 'x') }),
      'board.text',
    ],
    [
      'a row, deep in the value',
      loose.updateTable('board').set({ text: { a: [label(bo, 'x')] } }),
      'board.text',
    ],
    [
      'a row, through a cast',
      loose.updateTable('board').set({ text: sql`${label(bo, 'x')}::text || '!'` }),
      'board.text',
    ],
    [
      'a row with its new readers',
      loosely(sharing)
        .updateTable('board')
        .set({ readers: ['cy'], text: label(ada, 'x') }),
      'board.text',
    ],
    [
      'a public column, from a cell',
      loose.updateTable('notes').set((eb) => ({ title: eb.ref('text') })),
      'notes.title',
    ],
    [
      'an owned cell, from a tagged one',
      loose.updateTable('accounts').set((eb) => ({ memo: eb.ref('audit') })),
      'accounts.memo',
    ],
    [
      'a tagged cell, from an owned one',
      loose.updateTable('accounts').set({ audit: sql`coalesce(memo, '')` }),
      'accounts.audit',
    ],
    ['the row of a conflict', upsert(account(1, 'bo', label(bo, 'x'))), 'accounts.memo'],
    [
      'the row of one of two conflicts',
      upsert([account(7, 'ada', label(ada, 'x')), account(1, 'bo', label(bo, 'x'))]),
      'accounts.memo',
    ],
    [
      'the row of a conflict, under a where',
      loose
        .insertInto('accounts')
        .values(account(1, 'ada', null))
        .onConflict((oc) =>
          oc
            .column('id')
            .doUpdateSet({ memo: label(bo, 'x') })
            .where('accounts.id', '=', 1),
        ),
      'accounts.memo',
    ],
  ])('it is refused for %s', async (_, query, column) => {
    const { kind, message } = await refused(query);
    expect([kind, message]).toEqual(['ifc', expect.stringContaining(`write (${column}) refused`)]);
  });

  test('an upsert keeps each row’s value with its owner', async () => {
    await upsert([account(1, 'ada', label(ada, 'a')), account(7, 'bo', label(bo, 'b'))]).execute();
    expect(await stored('select memo from accounts order by id')).toEqual([
      'a',
      'SECRET memo',
      'b',
    ]);
  });

  test('a cell may be computed from its own row, and whether that fails is audited', async () => {
    await db
      .updateTable('accounts')
      .set((eb) => ({ balance: eb('balance', '+', label(Public, 1)) }))
      .execute();
    await db
      .updateTable('accounts')
      .set({ balance: sql`2 * (balance - ${label(ada, 1)})`, memo: sql`memo || ' ' || balance` })
      .execute();
    expect(await stored('select balance, memo from accounts where id = 1')).toEqual([
      200,
      'rent 101',
    ]);
    expect(audited).toEqual([
      'release write accounts.balance',
      'release write accounts.balance',
      'release write accounts.memo',
    ]);
  });

  test('a write to a lookup column is audited, since it may be unique', async () => {
    await db.updateTable('users').set({ email: 'new' }).execute();
    await db
      .insertInto('users')
      .values({ id: 'ada', name: '', email: 'new', hash: '' })
      .onConflict((oc) => oc.column('email').doNothing())
      .execute();
    expect(audited).toEqual([
      'release write users.email',
      'release write users.email',
      'release lookup users.email',
    ]);
  });

  const accounts = loose.updateTable('accounts');
  test.each([
    ['a division', accounts.set({ balance: sql`1 / (balance - 5)` })],
    [
      'a division in the builder',
      accounts.set((eb) => ({ balance: eb(eb.val<unknown>(1), '/', eb.ref('balance')) })),
    ],
    ['a cast', accounts.set((eb) => ({ balance: eb.cast('memo', 'integer') }))],
    ['a raw cast', accounts.set({ balance: sql`memo::int` })],
    ['a function', accounts.set((eb) => ({ balance: eb.fn('length', ['memo']) }))],
    ['a case', accounts.set({ balance: sql`case when balance > 5 then -1 else 1 end` })],
    [
      'another row',
      loose
        .updateTable('accounts')
        .from('accounts as other')
        .set((eb) => ({ memo: eb.ref('other.memo') })),
    ],
    [
      'a subquery',
      accounts.set((eb) => ({
        memo: eb.selectFrom('accounts').select('memo').where('id', '=', 2),
      })),
    ],
    [
      'a column that was not proposed',
      loose
        .insertInto('accounts')
        .values({ id: 1, owner: 'ada', balance: 0 })
        .onConflict((oc) =>
          oc.column('id').doUpdateSet((eb) => ({ memo: eb.ref('excluded.memo') })),
        ),
    ],
    ['a filter', accounts.set({ memo: '' }).where('balance', '>', 5)],
    [
      'a conflict’s key',
      loose
        .insertInto('accounts')
        .values(account(1, 'ada', ''))
        .onConflict((oc) => oc.column('memo').doNothing()),
    ],
  ])('a secret may not be used in %s', async (_, query) => {
    expect([(await rejection(query)).message, sent]).toEqual([
      expect.stringMatching(/accounts\.(balance|memo)/),
      [],
    ]);
  });

  test('an operator next to a secret does not get at it', async () => {
    await accounts
      .set((eb) => ({ balance: eb('balance', '*', eb(eb.lit<number>(7), '/', eb.lit(2))) }))
      .execute();
    expect(await stored('select balance from accounts where id = 1')).toEqual([300]);
  });

  test('a delayed failure fails the write, which is audited, and its cause stays labeled', async () => {
    const failed = label(ada, 'SECRET').map((text) => {
      throw new Error(text);
    });
    const query = db.updateTable('accounts').set({ memo: failed }).compile();
    const error = await refused(db.executeQuery(query));
    expect([sent, audited]).toEqual([[], ['release write accounts.memo', 'failure query']]);
    expect(opened(error.cause as never)).toEqual(new Error('SECRET'));
  });
});

describe('a change of owner relabels a cell', () => {
  const share = (handle: typeof db, readers: string[], id = 1) =>
    handle.updateTable('board').set({ readers }).where('id', '=', id);

  test('fewer readers need no privilege', async () => {
    const rows = await share(data.as(bo).db, ['bo'], 2).returning('text').execute();
    expect([shown(rows), audited]).toEqual([[{ text: 'user:bo: "2"' }], []]);
    await share(db, []).execute();
  });

  test.each([
    ['with no privilege', share(db, ['ada', 'cy'])],
    ['by unscoped', share(data.unscoped, ['ada', 'cy'])],
    [
      'with a privilege that does not cover it',
      share(data.as(bo, { privilege: privilege(cy) }).db, ['bo', 'cy'], 3),
    ],
    [
      'by an expression',
      db.updateTable('board').set({ readers: sql`array_append(readers, 'cy')` }),
    ],
    ['of another family', db.updateTable('notes').set({ org: 2 })],
    [
      'in a row with no owner',
      data.unscoped.updateTable('notes').set({ owner: 'ada' }).where('id', '=', 5),
    ],
    [
      'by an upsert',
      data.unscoped
        .insertInto('accounts')
        .values({ id: 2, owner: 'ada', balance: 0 })
        .onConflict((oc) =>
          oc.column('id').doUpdateSet((eb) => ({ owner: eb.ref('excluded.owner') })),
        ),
    ],
  ])('a new reader is refused %s', async (_, query) => {
    expect((await refused(query)).message).toMatch(/^relabel \(\w+\.\w+\) refused: .*privilege/);
  });

  test('a privilege covers a new reader, which is audited', async () => {
    const rows = await share(sharing, ['ada', 'cy']).returning('text').execute();
    expect([shown(rows), audited]).toEqual([
      [{ text: '(user:ada | user:cy): "1"' }],
      ['release relabel board.text'],
    ]);
  });

  test('an update that matches no row is not refused', async () => {
    expect((await share(db, ['cy'], 3).executeTakeFirst()).numUpdatedRows).toBe(0n);
  });

  test('the owner that is checked is the one that is written', async () => {
    for (let round = 0; round < 20; round++) {
      const readers = sql<
        string[]
      >`case when random() < 0.5 then array['ada'] else array['cy'] end`;
      await db
        .updateTable('board')
        .set({ readers })
        .execute()
        .catch(() => undefined);
      expect(await stored('select readers::text from board where id = 1')).toEqual(['{ada}']);
    }
  });
});

describe('transactions', () => {
  test('a refused write changes nothing, and a savepoint lets the transaction go on', async () => {
    const trx = await db.startTransaction().setIsolationLevel('serializable').execute();
    await trx.updateTable('notes').set({ title: 'kept' }).where('id', '=', 1).execute();
    const saved = await trx.savepoint('a "point"').execute();
    await rejection(saved.updateTable('notes').set({ title: 'lost', shared: ['cy'] }));
    await saved.rollbackToSavepoint('a "point"').execute();
    await saved.releaseSavepoint('a "point"').execute();
    await trx.commit().execute();
    expect(
      await stored(`select title, shared::text from notes where owner = 'ada' order by id`),
    ).toEqual(['kept', '{}', '6', '{}']);
  });

  test('a transaction is guarded like its handle, and rolls back', async () => {
    await refused(
      db.transaction().execute(async (trx) => {
        expect(await trx.deleteFrom('notes').returning('id').execute()).toEqual([
          { id: 1 },
          { id: 6 },
        ]);
        await trx.withoutPlugins().selectFrom('users').select('id').orderBy('hash').execute();
      }),
    );
  });

  test('a job takes rows with skip locked, in a write that a select reads', async () => {
    const jobs = data.unscoped;
    const next = jobs
      .selectFrom('board')
      .select('id')
      .orderBy('id', 'desc')
      .limit(1)
      .forUpdate('board')
      .skipLocked();
    const rows = await jobs
      .with('taken', (q) => q.deleteFrom('board').where('id', 'in', next).returning('text'))
      .selectFrom('taken')
      .selectAll()
      .execute();
    expect(shown(rows)).toEqual([{ text: 'user:bo: "SECRET board"' }]);
  });
});
