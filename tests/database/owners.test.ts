// A cell gets its label from its row, or from the scope where that leaves only one. Both must agree.
import fc from 'fast-check';
import { sql } from 'kysely';
import type { Kysely } from 'kysely';
import { jsonArrayFrom } from 'kysely/helpers/postgres';
import { describe, expect, test } from 'vitest';
import { anyOf, join, label, labelOf, principal, Public } from 'typed-ifc';
import type { AnyLabel, Labeled } from 'typed-ifc';
import { database, ownedBy } from 'typed-ifc/kysely';
import { privilege } from 'typed-ifc/trusted';
import { ada, bo, dialect, pglite, rejection, sent, shown, stored, user } from './support.js';
import type { Loose } from './support.js';

type Owners = Parameters<typeof ownedBy>[0];
const OWNER = { user: 'owner' };
let tables = 0;

/** A new table `(id, owner, other, text)`, whose rows have these owners, as SQL. */
async function tableOf(
  type: string,
  rows: readonly string[],
  rules: { read?: Owners | null; write?: Owners; text?: Owners } = {},
) {
  const name = `owned${++tables}`;
  await pglite.exec(`create table ${name} (id serial primary key, owner ${type}, other text, text text default 'x');
    ${rows.map((row) => `insert into ${name} (owner, other) values (${row});`).join('')}`);
  const { read = OWNER, write = OWNER, text = OWNER } = rules;
  const data = database<Loose>({ dialect }).tables({
    [name]: {
      columns: { id: Public, owner: Public, other: Public, text: ownedBy(text) },
      read: read ? ownedBy(read) : Public,
      write: ownedBy(write),
    },
  } as never);
  await data.verify();
  const as = (viewer: AnyLabel, options = {}) =>
    data.as(viewer as never, options).db as unknown as Kysely<Loose>;
  return { name, as, unscoped: data.unscoped as unknown as Kysely<Loose> };
}

const texts = async (db: Kysely<Loose>, name: string) =>
  (await db.selectFrom(name).select('text').orderBy('id').execute()).map(({ text }) => shown(text));

describe('a scope that leaves one owner', () => {
  const uuid = '0000000a-0000-4000-8000-00000000000a';

  test.each([
    ['text', "'ada'", "'Ada'", 'ada'],
    ['varchar(9)', "'a b'", "'a b '", 'a b'],
    ['char(9)', "'ada'", "'bo'", 'ada'],
    ['int', '7', '8', '7'],
    ['numeric', '7.0', '7.00', '7.0'],
    ['uuid', `'${uuid.toUpperCase()}'`, 'gen_random_uuid()', uuid],
  ])('gives the label of the row without fetching it, for %s', async (type, mine, theirs, id) => {
    const { name, as, unscoped } = await tableOf(type, [`${mine}, null`, `${theirs}, null`]);
    const [own] = await texts(unscoped, name);
    expect(await texts(as(user(id)), name)).toEqual([own]);
    expect([own, sent.at(-1)]).toEqual([
      `${String(user(id))}: "x"`,
      expect.stringMatching(/^select t1."text" as c0 from/),
    ]);
  });

  test('still gives a plain null for a missing row, and labels nested rows', async () => {
    const { name, as } = await tableOf('text', ["'ada', null", "'bo', null"]);
    const next = sql<boolean>`b.id = a.id + 1`;
    const from = as(ada).selectFrom(`${name} as a`);
    const joined = await Promise.all([
      from
        .leftJoin(`${name} as b`, (on) => on.on(next))
        .select(['a.text', 'b.text as next'])
        .execute(),
      from
        .leftJoin(as(ada).selectFrom(name).selectAll().as('b'), (on) => on.on(next))
        .select(['a.text', 'b.text as next'])
        .execute(),
      from.select((eb) => jsonArrayFrom(eb.selectFrom(name).select('text')).as('all')).execute(),
    ]);
    const text = 'user:ada: "x"';
    expect(shown(joined)).toEqual([
      [{ text, next: null }],
      [{ text, next: null }],
      [{ all: [{ text }] }],
    ]);
  });

  test('refuses a value for another owner before the update is sent', async () => {
    const { name, as } = await tableOf('text', ["'ada', null", "'bo', null"], { read: null });
    const update = (text: unknown) => as(ada).updateTable(name).set({ text });
    sent.length = 0;
    expect([(await rejection(update(label(bo, 'of bo')))).kind, sent]).toEqual(['ifc', []]);
    await update(label(ada, 'of ada')).execute();
    expect(sent).toEqual([expect.not.stringContaining('returning')]);
    expect(await stored(`select text from ${name} order by id`)).toEqual(['of ada', 'x']);
  });

  test('stays exact when a migration gives a text column a looser equality', async () => {
    const { name, as } = await tableOf('text', ["'ada', null"]);
    // As with `citext`, its own `=` takes two texts for one.
    await pglite.exec(`alter table ${name} alter owner type char(9)`);
    const padded = user('ada ');
    expect([await texts(as(padded), name), await texts(as(join(padded, bo)), name)]).toEqual([
      [],
      [],
    ]);
    expect(await texts(as(ada), name)).toEqual(['user:ada: "x"']);
  });

  test('says nothing of the owner that an update sets', async () => {
    const { name, as } = await tableOf('text', ["'ada', 'ada'"], { write: { user: 'other' } });
    // The privilege lets the row change hands, so only the label of the value is left to refuse.
    const update = (text: unknown) =>
      as(ada, { privilege: privilege(ada) })
        .updateTable(name)
        .set({ owner: 'bo', text });
    expect((await rejection(update(label(ada, 'of ada')))).kind).toBe('ifc');
    expect(await stored(`select text from ${name}`)).toEqual(['x']);
    await update(label(bo, 'of bo')).execute();
    expect(await stored(`select text from ${name}`)).toEqual(['of bo']);
  });
});

describe('a cell has the label of its own row', () => {
  const [adas, bos, both] = ['user:ada: "x"', 'user:bo: "x"', '(user:ada | user:bo): "x"'];
  const rows = ["'ada', 'bo'", "'bo', 'ada'"];

  test('for a viewer with two ids', async () => {
    const { name, as } = await tableOf('text', rows);
    expect(await texts(as(join(ada, bo)), name)).toEqual([adas, bos]);
  });

  test('where the scope has a second owner', async () => {
    const { name, as } = await tableOf('text', rows, { read: { user: ['owner', 'other'] } });
    expect(await texts(as(ada), name)).toEqual([adas, bos]);
  });

  test('where the scope is on another column', async () => {
    const { name, as } = await tableOf('text', rows, { read: { user: 'other' } });
    expect(await texts(as(ada), name)).toEqual([bos]);
  });

  test('where the column is an array', async () => {
    const { name, as } = await tableOf('text[]', ["'{ada,bo}', null"]);
    expect(await texts(as(ada), name)).toEqual([both]);
  });

  test('for a viewer who is also one of a group', async () => {
    const { name, as } = await tableOf('text', [...rows, "'cy', null"]);
    expect(await texts(as(join(ada, anyOf(bo, user('cy')))), name)).toEqual([adas]);
  });

  test('where one viewer’s ids serve columns of two families or types', async () => {
    const read = { user: 'owner', team: 'other' };
    const teams = await tableOf('text', ["'ada', null", "null, 'ada'", "null, 'red'"], { read });
    const numbers = await tableOf('int', ['7, null', "8, 'ada'"], {
      read: { user: ['owner', 'other'] },
    });
    const ids = async ({ name, as }: typeof teams, viewer: AnyLabel) =>
      (await as(viewer).selectFrom(name).select('id').orderBy('id').execute()).map(({ id }) => id);
    expect(await ids(teams, join(ada, principal('team', 'red')))).toEqual([1, 3]);
    expect(await ids(numbers, join(ada, user('7')))).toEqual([1, 2]);
  });
});

describe('the owners in an array', () => {
  test('are read whatever their ids hold', async () => {
    const { name, unscoped } = await tableOf('text[]', ['null, null']);
    const unit = fc.constantFrom(...Array.from('"\\,{}[]=: \n\'aé😀'), 'NULL', 'null');
    const lists = fc.array(fc.option(fc.string({ unit, maxLength: 4 })), { maxLength: 4 });
    const property = fc.asyncProperty(lists, async (ids) => {
      await pglite.query(
        `update ${name} set owner = array(select json_array_elements_text($1::text::json))`,
        [JSON.stringify(ids)],
      );
      const { text } = await unscoped.selectFrom(name).select('text').executeTakeFirstOrThrow();
      const owners = ids.flatMap((id) => (id ? [user(id)] : []));
      const readers = owners.length > 0 ? anyOf(...owners) : principal('nobody', 'at-all');
      expect(labelOf(text as Labeled<string, unknown>)).toEqual(readers);
    });
    await fc.assert(property, { seed: 1, numRuns: 300 });
  });

  test.each([
    ['text[]', `'{{a,NULL},{"b c",a}}'`, '(user:a | user:b c)'],
    ['text[]', `'[-1:0]={a,b}'`, '(user:a | user:b)'],
    ['varchar[]', `'{a,"NULL"}'`, '(user:NULL | user:a)'],
    ['int[]', `'{1,-2}'`, '(user:-2 | user:1)'],
    ['char(3)[]', `'{a}'`, 'user:a'],
    ['text[]', 'null', 'nobody:at-all'],
  ])('are read from %s %s', async (type, owners, expected) => {
    const { name, unscoped } = await tableOf(type, [`${owners}, null`]);
    expect(await texts(unscoped, name)).toEqual([`${expected}: "x"`]);
  });
});

test('a row with no owner is not taken for the missing row of an outer join', async () => {
  const { name, unscoped } = await tableOf('text', ['null, null']);
  const from = unscoped.selectFrom(`${name} as a`).select('a.text');
  const inner = unscoped.selectFrom(name).selectAll().as('b');
  const rows = await Promise.all([
    from.leftJoin(`${name} as b`, 'a.id', 'b.id').select('b.text as same').execute(),
    from.leftJoin(inner, 'a.id', 'b.id').select('b.text as same').execute(),
  ]);
  const text = 'nobody:at-all: "x"';
  expect(shown(rows)).toEqual([[{ text, same: text }], [{ text, same: text }]]);
});
