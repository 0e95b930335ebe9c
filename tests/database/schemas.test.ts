// Schemas and statements of real applications, on which a guard can go wrong.
import { inspect } from 'node:util';
import { sql } from 'kysely';
import { describe, expect, test } from 'vitest';
import { join, label, Public, tag } from 'typed-ifc';
import { database, ownedBy } from 'typed-ifc/pg';
import { privilege } from 'typed-ifc/trusted';
import {
  ada,
  adaAsAdmin,
  bo,
  data,
  everything,
  pglite,
  rejection,
  shown,
  stored,
  user,
  useRows,
} from './support.js';

useRows();
const owner = ownedBy({ user: 'owner' });
const columns = { id: Public, owner: Public, title: Public, body: owner };
const OWNED = { columns, read: owner, write: owner };

/** Gives the policy of a new schema whose first table is `docs`. */
async function docs(definition: string, tables: object = { docs: OWNED }) {
  await pglite.exec(
    `drop schema if exists s cascade; create schema s; set search_path = s, public; ${definition}`,
  );
  return database({ pool: pglite }).tables(tables as never);
}
const table = (ownerType = 'text', bodyType = 'text', more = '') =>
  `create table docs (id int primary key, owner ${ownerType}, title text, body ${bodyType})${more};`;

describe('a query of Kysely’s', () => {
  const { db } = data.as(ada);
  const own = db.selectFrom('notes').select('id');

  test('is refused as a subquery of a handle that sees more', async () => {
    const before = await everything();
    for (const wider of [data.unscoped, data.as(adaAsAdmin).db, data.as(bo).db]) {
      for (const query of [
        wider.deleteFrom('notes').where('id', 'in', own),
        wider
          .with('gone', () => db.deleteFrom('notes'))
          .selectFrom('users')
          .select('id'),
        { execute: () => sql`delete from notes where id in ${own}`.execute(wider) },
      ])
        expect((await rejection(query)).message).toMatch(/sees fewer rows/);
    }
    expect(await everything()).toEqual(before);
  });

  test('is served as a subquery of a handle that sees no more', async () => {
    const all = data.unscoped.selectFrom('notes').select('id');
    expect(
      await data
        .as(ada)
        .db.selectFrom('notes')
        .select('id')
        .where('id', 'in', own)
        .where('id', 'in', all)
        .execute(),
    ).toHaveLength(3);
    expect(
      (await data.unscoped.executeQuery(own.where('id', 'in', own).compile())).rows,
    ).toHaveLength(6);
  });

  test('runs with the parameters that it is given', async () => {
    const compiled = db.deleteFrom('notes').where('id', 'in', [1, 0]).returning('id').compile();
    expect((await db.executeQuery({ ...compiled, parameters: [6, 3] })).rows).toEqual([{ id: 6 }]);
    expect((await rejection(db.executeQuery({ ...compiled, parameters: [6] }))).message).toMatch(
      /2 parameters/,
    );
  });

  test('that finds no row throws no value, with an error of one’s own', async () => {
    const query = db.selectFrom('users').select('id').where('name', '=', 'PRIVATE');
    const printed = (error: unknown) => inspect(error, { depth: null });
    expect(await query.executeTakeFirstOrThrow().catch(printed)).toContain('PRIVATE');
    expect(
      await query.executeTakeFirstOrThrow(() => new Error('Not found')).catch(printed),
    ).not.toContain('PRIVATE');
  });
});

describe('under a policy that forbids nothing, it gives what it gives unguarded', () => {
  test.each([
    `select 1`,
    `select (select max(id) from docs) as n`,
    `select title collate "C" from docs order by 1`,
    `select json_agg(d order by id desc) from docs d`,
    `select count(*) filter (where id > 1)::int from docs`,
    `select 'admin'::"Role", cast('admin'::text as s."Role")`,
    `select d.id, d.title, count(e.id)::int from docs e right join docs d on e.id = d.id + 1 group by d.id order by 1`,
    `select s.docs.title from s.docs order by 1`,
    `insert into docs values (9, 'ada', 'A', '') on conflict (owner, lower(title)) do update set body = 'b' returning id, xmax = 0 as inserted`,
  ])('%s', async (text) => {
    const { db } = (
      await docs(
        `create type "Role" as enum ('admin'); ${table()} create unique index on docs (owner, lower(title));
      insert into docs values (1, 'ada', 'a', ''), (2, 'ada', 'b', '')`,
        { docs: { ...OWNED, columns: { ...columns, body: Public } } },
      )
    ).as(ada);
    expect((await db.query(text)).rows).toEqual((await pglite.query(text)).rows);
  });
});

describe('writes', () => {
  test.each(['short', 'shorter', 'varchar(3)', 'char(3)', 'short[]'])(
    'an owner of type %s is never cut short',
    async (type) => {
      const isArray = type.endsWith('[]');
      const guarded =
        await docs(`create domain short as varchar(3); create domain shorter as short; ${table(type)}
      insert into docs values (1, '${isArray ? '{bo}' : 'bo'}', 'adam', 'SECRET')`);
      const { db } = guarded.as(join(bo, ada), { privilege: privilege(bo) });
      expect(
        (await rejection(db.query(`update docs set owner = ${isArray ? 'array[title]' : 'title'}`)))
          .code,
      ).toBe('22001');
    },
  );

  test.each([
    ['char(3)', 'owner'],
    ['text', ['owner', 'title']],
  ])('one insert takes the labeled rows of two owners, in a %s', async (type, readers) => {
    const { unscoped } = await docs(table(type), {
      docs: { ...OWNED, columns: { ...columns, body: ownedBy({ user: readers }) } },
    });
    const insert = (...bodies: unknown[]) =>
      unscoped.query(
        `insert into docs (id, owner, body) values (1, $1, $3), (2, $2, $4) returning body`,
        ['ada', 'bo', ...bodies],
      );
    expect((await rejection(insert(label(bo, 'his'), label(ada, 'hers')))).message).toMatch(
      /write \(docs\.body\)/,
    );
    expect(shown((await insert(label(ada, 'hers'), label(bo, 'his'))).rows)).toEqual([
      { body: 'user:ada: "hers"' },
      { body: 'user:bo: "his"' },
    ]);
  });

  test('but not if a trigger gives a row to a third', async () => {
    const { unscoped } =
      await docs(`${table('char(3)')} create function give() returns trigger language plpgsql as $$ begin new.owner := 'cy'; return new; end $$;
      create trigger give before insert on docs for each row execute function give()`);
    const insert = unscoped.query(
      `insert into docs (id, owner, body) values (1, 'ada', $1), (2, 'bo', $2)`,
      [label(ada, 'hers'), label(bo, 'his')],
    );
    expect((await rejection(insert)).message).toMatch(/write \(docs\.body\)/);
  });

  test('secret JSON takes a labeled value through a cast, and a public part', async () => {
    const { db } = (await docs(`${table('text', 'jsonb')} insert into docs values (1, 'ada')`)).as(
      ada,
    );
    await db.query('update docs set body = cast($1 as jsonb)', [label(ada, '{"b": 2}')]);
    await db.query(`update docs set body = body || '{"a":1}'::jsonb`);
    expect(await stored('select body from docs')).toEqual([{ a: 1, b: 2 }]);
  });

  test('a labeled instance of a class leaves the server’s code in the error, and no code of its own', async () => {
    const { db } = (
      await docs(`${table('text', 'interval')} insert into docs values (1, 'ada', '', '1 day')`)
    ).as(ada);
    const [row] = (await db.query('select body from docs')).rows;
    const insert = (body: unknown) =>
      rejection(db.query(`insert into docs values (1, 'ada', '', $1)`, [body]));
    expect(await insert(row?.['body'])).toMatchObject({
      code: '23505',
      table: 'docs',
      constraint: 'docs_pkey',
    });
    const thrower = label(ada, 'SECRET').map((secret) => ({
      toPostgres() {
        throw Object.assign(new Error(), { code: '23505', table: secret, constraint: secret });
      },
    }));
    expect(inspect(await insert(thrower))).not.toContain('SECRET');
  });
});

test.each([
  ['uuid', '0000000A-0000-4000-8000-00000000000A', /lower case/],
  ['uuid[]', '0000000a00004000800000000000000a', /hyphens/],
  ['int', '007', /leading zero/],
])(
  'a viewer whose id a %s would spell another way gets an error that says so',
  async (type, id, message) => {
    const { db } = (await docs(table(type))).as(user(id));
    await expect(db.query('select id from docs')).rejects.toThrow(message);
  },
);

test('200 first requests read the catalog once', async () => {
  await docs(table());
  const sent: string[] = [];
  const query = (text: string, values: unknown[]) => (sent.push(text), pglite.query(text, values));
  const guarded = database({ pool: { query, connect: undefined, end: undefined } }).tables({
    docs: OWNED,
  });
  await Promise.all(
    Array.from({ length: 200 }, (_, id) =>
      guarded.as(user(`${id}`)).db.query('select body from docs', []),
    ),
  );
  expect([sent.length, sent.filter((text) => text.includes('pg_attribute')).length]).toEqual([
    201, 1,
  ]);
});

describe('verify', () => {
  const open = { columns, read: Public, write: Public };
  const PARTITIONED = `${table('text', 'text', ' partition by range (id)')} create table part partition of docs default;`;
  const found = async (definition: string, tables?: object) =>
    (await (await docs(definition, tables)).verify()).map(({ kind, name }) => `${kind} ${name}`);

  test.each([
    [
      `${table()} create table part () inherits (docs)`,
      { ...open, read: tag('hr') },
      /read scope of part is stricter than that of its parent docs/,
    ],
    [
      `${table()} create table mid () inherits (docs); create table part () inherits (mid)`,
      { ...open, write: owner },
      /delete scope of part/,
    ],
    [PARTITIONED, { ...open, columns: { ...columns, title: owner } }, /part\.title is stricter/],
    [
      `${PARTITIONED} create unique index on part (body)`,
      undefined,
      /unique index part_body_idx .* docs\.body/,
    ],
    [`${table()} create unique index on docs ((docs.*))`, undefined, /docs\.body; list/],
  ])('rejects %s', async (definition, part, message) => {
    await expect(found(definition, { docs: open, ...(part && { part }) })).rejects.toThrow(message);
  });

  test.each([
    [
      `${PARTITIONED} create trigger t before update on part for each row execute function suppress_redundant_updates_trigger()`,
      ['trigger t'],
    ],
    [`${PARTITIONED} alter table part add constraint c check (body <> '')`, ['constraint c']],
    [`${PARTITIONED} alter table docs add constraint c check (body <> '')`, ['constraint c']],
    [
      `create domain filled as text constraint c check (value <> ''); create domain deeper as filled; ${table('text', 'deeper[]')}`,
      ['constraint c'],
    ],
    [`create domain filled as text constraint c check (value <> ''); ${table('filled')}`, []],
    [
      `create table docs (id int, owner text, title text, body text, primary key (id) include (body))`,
      [],
    ],
    [`${table()} create unique index on docs (lower(title)) include (body)`, []],
    [
      `${table()} create function peek(int) returns text language sql as 'select min(body) from docs'; create operator !! (function = peek, rightarg = int)`,
      ['trigger !!'],
    ],
  ])('of %s reports %j', async (definition, findings) => {
    expect(await found(definition)).toEqual(findings);
  });

  test('accepts a partition with its parent’s rules', async () => {
    expect(await found(PARTITIONED, { docs: OWNED, part: OWNED })).toEqual([]);
  });
});
