import { CamelCasePlugin, CompiledQuery, sql } from 'kysely';
import type { ExpressionBuilder } from 'kysely';
import { jsonArrayFrom, jsonBuildObject, jsonObjectFrom } from 'kysely/helpers/postgres';
import { describe, expect, test } from 'vitest';
import { anyOf, flowsTo, join, label, labelOf, principal, Public } from 'typed-ifc';
import { database, ownedBy } from 'typed-ifc/kysely';
import { reveal } from 'typed-ifc/trusted';
import {
  ada,
  adaAsAdmin,
  admin,
  audited,
  bo,
  cy,
  data,
  dialect,
  loosely,
  open,
  password,
  pglite,
  rejection,
  sent,
  shown,
  useRows,
  user,
} from './support.js';

import type { Loose } from './support.js';

useRows();
const { db } = data.as(ada);
const loose = loosely(db);
type Builder = ExpressionBuilder<Loose, string>;
const ids = (rows: readonly { id: unknown }[]) => rows.map(({ id }) => id).sort();

describe('labels', () => {
  test('a secret column comes back labeled from its own row, though its owner was not selected', async () => {
    expect(shown(await db.selectFrom('notes').select('text').orderBy('id').execute())).toEqual([
      { text: '(admin:1 | user:ada): "10"' },
      { text: '(admin:1 | user:ada | user:bo): "20"' },
      { text: '(admin:1 | user:ada): null' },
    ]);
  });

  test('selectAll leaves out what the policy does not name', async () => {
    expect(
      shown(await db.selectFrom('users').selectAll().where('id', '=', 'bo').execute()),
    ).toEqual([
      { id: 'bo', name: 'Bo', email: 'user:bo: "bo@SECRET"', hash: 'password: "SECRET-b"' },
    ]);
  });

  test('an alias cannot swap the owner', async () => {
    const row = await db
      .selectFrom('users')
      .select(['email as name', sql.lit('ada').as('id'), sql.lit('ada').as('o0')])
      .where('users.id', '=', 'bo')
      .execute();
    expect(shown(row)).toEqual([{ name: 'user:bo: "bo@SECRET"', id: 'ada', o0: 'ada' }]);
  });

  test('labels pass through subqueries, CTEs and self-joins', async () => {
    const rows = await db
      .with('users', (q) => q.selectFrom('users').select(['id as who', 'email as id', 'hash']))
      .with('renamed(a, b)', (q) => q.selectFrom('users').select(['who as a', 'id as b']))
      .selectFrom((eb) => eb.selectFrom('renamed').selectAll().as('x'))
      .innerJoin('users as y', (on) => on.onRef('y.who', '>', 'x.a'))
      .select(['x.b', 'y.id', 'y.hash'])
      .where('x.a', '=', 'bo')
      .execute();
    expect(shown(rows)).toEqual([
      { b: 'user:bo: "bo@SECRET"', id: 'user:cy: "cy@SECRET"', hash: 'password: "SECRET-c"' },
    ]);
  });

  test('a missing row gives a plain null, and a null cell stays labeled', async () => {
    const expected = [
      { audit: 'auditors: "SECRET-audit"', memo: 'user:ada: "rent"' },
      { audit: 'auditors: null', memo: 'user:bo: "SECRET memo"' },
      { audit: null, memo: null },
    ];
    const accounts = db.selectFrom('accounts').selectAll().as('a');
    for (const query of [
      db
        .selectFrom('users')
        .leftJoin('accounts as a', 'a.owner', 'users.id')
        .select(['audit', 'memo'])
        .orderBy('users.id'),
      db
        .selectFrom('users')
        .leftJoin(accounts, 'a.owner', 'users.id')
        .select(['audit', 'memo'])
        .orderBy('users.id'),
      db
        .selectFrom('accounts as a')
        .rightJoin('users', 'a.owner', 'users.id')
        .select(['audit', 'memo'])
        .orderBy('users.id'),
    ]) {
      expect(shown(await query.execute())).toEqual(expected);
    }
  });

  test('a row with no owner gives a label that nobody reads', async () => {
    await pglite.exec(
      `update board set readers = case id when 1 then '{}'::text[] else '{NULL,""}' end`,
    );
    for (const { text } of await db.selectFrom('board').select('text').execute()) {
      expect(flowsTo(labelOf(text), join(ada, bo, user('null'), user('NULL'), password))).toBe(
        false,
      );
    }
  });

  test('cells in nested rows are labeled', async () => {
    const row = await db
      .selectFrom('users')
      .where('id', '=', 'bo')
      .select((eb) => [
        jsonArrayFrom(
          eb
            .selectFrom('notes')
            .whereRef('owner', '=', 'users.id')
            .select((inner) => [
              'text',
              jsonObjectFrom(
                inner.selectFrom('users as u').select('hash').whereRef('u.id', '=', 'notes.owner'),
              ).as('by'),
              'email',
            ]),
        ).as('notes'),
        jsonObjectFrom(eb.selectFrom('accounts').select('memo').where('id', '=', 9)).as('none'),
        jsonBuildObject({
          name: eb.ref('name'),
          inner: jsonBuildObject({ email: eb.ref('email') }),
        }).as('built'),
        eb.fn.toJson('users').as('whole'),
      ])
      .executeTakeFirst();
    const [email, hash] = ['user:bo: "bo@SECRET"', 'password: "SECRET-b"'];
    expect(shown(row)).toEqual({
      notes: [{ text: '(admin:1 | user:ada | user:bo): "20"', by: { hash }, email }],
      none: null,
      built: { name: 'Bo', inner: { email } },
      whole: { id: 'bo', name: 'Bo', email, hash },
    });
  });

  test('json_agg of a table labels its cells, with rows grouped by a primary key', async () => {
    const rows = await db
      .selectFrom('users')
      .leftJoin('accounts', 'owner', 'users.id')
      .groupBy('users.id')
      .orderBy('users.id', 'desc')
      .limit(2)
      .select((eb) => ['email', eb.fn.jsonAgg('accounts').as('all')])
      .execute();
    expect(shown(rows)).toEqual([
      { email: 'user:cy: "cy@SECRET"', all: [null] },
      {
        email: 'user:bo: "bo@SECRET"',
        all: [
          {
            id: 2,
            owner: 'bo',
            balance: 'user:bo: 5',
            memo: 'user:bo: "SECRET memo"',
            audit: 'auditors: null',
          },
        ],
      },
    ]);
  });

  test('a key __proto__ stays a key', async () => {
    const row = await db.selectFrom('users').select('email as __proto__').executeTakeFirstOrThrow();
    expect([Object.keys(row), Object.getPrototypeOf(row)]).toEqual([
      ['__proto__'],
      Object.prototype,
    ]);
  });
});

describe('scopes', () => {
  test('a handle sees the rows of its principals, and unscoped sees all', async () => {
    const of = async (handle: typeof db) =>
      ids(await handle.selectFrom('notes').select('id').execute());
    expect(await of(db)).toEqual([1, 2, 6]);
    expect(await of(data.as(adaAsAdmin).db)).toEqual([1, 2, 3, 6]);
    expect(await of(data.as(join(admin(1), admin(2))).db)).toEqual([1, 2, 3, 4, 5, 6]);
    expect(await of(data.as(anyOf(ada, bo)).db)).toEqual([2]);
    expect(await of(data.as(Public).db)).toEqual([]);
    expect(await of(data.unscoped)).toEqual([1, 2, 3, 4, 5, 6]);
  });

  test('other rows are in no join, subquery, CTE, union or count', async () => {
    const own = db.selectFrom('notes').select('id');
    const users = db.selectFrom('users');
    const found = await Promise.all([
      users.innerJoin('notes', 'owner', 'users.id').select('notes.id').execute(),
      users
        .leftJoin('notes', 'owner', 'users.id')
        .select('notes.id')
        .where('notes.id', 'is not', null)
        .execute(),
      users.rightJoin('notes', 'owner', 'users.id').select('notes.id').execute(),
      users
        .fullJoin('notes', 'owner', 'users.id')
        .select('notes.id')
        .where('notes.id', 'is not', null)
        .execute(),
      users.crossJoin('notes').select('notes.id').distinct().execute(),
      db
        .with('n', () => own)
        .selectFrom('n')
        .select('id')
        .execute(),
      db.selectFrom(own.as('n')).select('id').execute(),
      own.union(own).execute(),
      own.where((eb) => eb('id', '=', 3).or('id', '>', 0)).execute(),
      own.where(sql<boolean>`id = 3 or id > 0`).execute(),
    ]);
    expect(found.map(ids)).toEqual(found.map(() => [1, 2, 6]));
    const authors = await users
      .select('id')
      .where('id', 'in', db.selectFrom('notes').select('owner'))
      .execute();
    expect(ids(authors)).toEqual(['ada', 'bo']);
  });

  test('a condition is never tried on a row outside the scope', async () => {
    // The cast is cheaper than a scope with this many ids, so the planner would put it first.
    const many = data.as(join(ada, ...Array.from({ length: 6 }, (_, id) => admin(id + 10)))).db;
    const notes = many.selectFrom('notes');
    const asNumber = sql<number>`title::int`;
    const found = await Promise.all([
      notes.select('id').where(asNumber, '>', 0).execute(),
      notes
        .select('id')
        .where((eb) => eb(eb.cast<number>('title', 'integer'), '>', 0))
        .execute(),
      notes.select('id').groupBy('id').having(asNumber, '>', 0).execute(),
      many
        .selectFrom(notes.select(['id', 'title']).as('n'))
        .select('id')
        .where(asNumber, '>', 0)
        .execute(),
      many
        .selectFrom(notes.select(['id', asNumber.as('n')]).as('n'))
        .select('id')
        .where('n', '>', 0)
        .execute(),
      many
        .with('n', () => notes.select(['id', 'title']))
        .selectFrom('n')
        .select('id')
        .where(asNumber, '>', 0)
        .execute(),
      many
        .selectFrom('users')
        .rightJoin('notes', 'owner', 'users.id')
        .select('notes.id')
        .where(asNumber, '>', 0)
        .execute(),
      many
        .selectFrom('users')
        .innerJoin('notes', (on) => on.on(asNumber, '>', 0))
        .select('notes.id')
        .distinct()
        .execute(),
    ]);
    expect(found.map(ids)).toEqual(found.map(() => [1, 2, 6]));
    const member = many
      .selectFrom('accounts')
      .select('id')
      .where('id', '=', 1)
      .where('id', 'in', notes.select(sql<number>`title::int + 10`.as('n')));
    expect(await member.execute()).toEqual([]);
  });

  test('a guarded condition keeps the rows that an outer join adds', async () => {
    const rows = await db
      .selectFrom('users')
      .leftJoin('notes', 'owner', 'users.id')
      .select('users.id')
      .where(sql<boolean>`length(title) is null`)
      .execute();
    expect(rows).toEqual([{ id: 'cy' }]);
  });

  test('an id matches only the same text, whatever the type of its column', async () => {
    await pglite.exec(`
      create type team as enum ('red'); create domain ident as uuid;
      create table typed (id int, small int2, key ident, team team, keys uuid[], text text);
      insert into typed values (1, 7, null, null, null, 'a'), (2, null, '0000000a-0000-0000-0000-000000000000', null, null, 'b'),
        (3, null, null, 'red', null, 'c'), (4, null, null, null, '{0000000b-0000-0000-0000-000000000000}', 'd')`);
    const any = ownedBy({ user: ['small', 'key', 'team', 'keys'] });
    const typed = database<{
      typed: Record<'id' | 'small' | 'key' | 'team' | 'keys' | 'text', unknown>;
    }>({ dialect }).tables({
      typed: {
        columns: { id: Public, small: Public, key: Public, team: Public, keys: Public, text: any },
        read: any,
        write: any,
      },
    });
    const uuid = (digit: string) => `0000000${digit}-0000-0000-0000-000000000000`;
    const seenBy = async (id: string) => {
      const rows = await typed.as(user(id)).db.selectFrom('typed').select('text').execute();
      return reveal(user(id), rows)
        .map(({ text }) => text)
        .join();
    };
    const seen = [];
    for (const id of [
      '7',
      uuid('a'),
      'red',
      uuid('b'),
      '007',
      ' 7',
      '70000',
      uuid('A'),
      'blue',
      '\0',
      '\ud800',
    ])
      seen.push(await seenBy(id));
    expect(seen).toEqual(['a', 'b', 'c', 'd', '', '', '', '', '', '', '']);
  });

  test('ids and values with quotes or SQL in them stay data', async () => {
    const hostile = [
      `x' or true --`,
      'a","ada',
      '\\',
      '{ada}',
      'NULL',
      '$1',
      'a|user:ada',
      '"; drop table notes; --',
    ];
    for (const id of hostile) {
      const mine = data.as(join(user(id), user(`${id}2`))).db;
      await mine
        .insertInto('board')
        .values({ owner: id, readers: [id], text: label(user(id), id) })
        .execute();
      await mine
        .insertInto('notes')
        .values({ org: 9, owner: id, shared: [id], title: id, text: id })
        .execute();
      const rows = await mine
        .selectFrom('notes')
        .select(['title', 'text', sql.lit(id).as(id)])
        .execute();
      expect(reveal(join(user(id), admin(0)), rows)).toEqual([{ title: id, text: id, [id]: id }]);
    }
  });

  test('a viewer may have 1,000 memberships', async () => {
    const orgs = Array.from({ length: 1000 }, (_, index) => principal('admin', index + 2));
    expect(
      ids(
        await data
          .as(join(cy, ...orgs))
          .db.selectFrom('notes')
          .select('id')
          .execute(),
      ),
    ).toEqual([4, 5]);
  });
});

describe('look-ups', () => {
  test('equality on a lookup column is a release, and is audited each time that it runs', async () => {
    const query = db
      .selectFrom('users')
      .select('id')
      .where('email', '=', label(Public, 'bo@SECRET'))
      .compile();
    expect(audited).toEqual([]);
    expect((await db.executeQuery(query)).rows).toEqual([{ id: 'bo' }]);
    await db
      .selectFrom('users')
      .select('id')
      .where('email', 'in', [label(Public, 'a'), label(Public, 'b')])
      .execute();
    expect(audited).toEqual(['release lookup users.email', 'release lookup users.email']);
  });

  test('the operand must be public', async () => {
    const error = await rejection(
      db.selectFrom('users').select('id').where('email', '=', label(bo, 'bo@SECRET')),
    );
    expect([error.kind, sent]).toEqual(['ifc', []]);
  });

  test('an operator next to a look-up does not get at the secret', async () => {
    const rows = await loose
      .selectFrom('users')
      .where('id', '=', 'bo')
      .select((eb) => eb(eb.val<unknown>('is '), '||', eb('email', '=', 'x')).as('text'))
      .execute();
    expect(rows).toEqual([{ text: 'is false' }]);
  });
});

describe('a secret column is refused before the query is sent', () => {
  const users = loose.selectFrom('users');
  const id = users.select('id');
  const hashes = users.select('hash');
  const of = (make: (eb: Builder) => { as: (name: 'x') => never }) =>
    users.select((eb) => make(eb).as('x'));
  const uses = {
    'in a filter': id.where('hash', 'like', 'a%'),
    'in an equality, if it is no lookup': id.where('hash', '=', 'a'),
    'in a test for null': id.where('hash', 'is', null),
    'as a right operand': id.whereRef('name', '=', 'hash'),
    'in a sort': id.orderBy('hash'),
    'in a sort by its alias': users.select('hash as name').orderBy('name'),
    'in a sort by its number': hashes.orderBy(sql.lit(1)),
    'in a sort by its number in raw SQL': hashes.orderBy(sql`((1)) desc`),
    'in a sort with a collation': id.orderBy('hash', (by) => by.collate('C')),
    'in a group': id.groupBy('hash'),
    'in a group by its alias': users.select('hash as h').groupBy('h'),
    'in a group by a tuple with its number': users.select(['hash', 'name']).groupBy(sql`(name, 1)`),
    'in having': id.groupBy('id').having('hash', '>', 'a'),
    'in a join': users.select('u.id').innerJoin('users as u', 'u.hash', 'users.name'),
    'under distinct': hashes.distinct(),
    'under distinct on': id.distinctOn('hash'),
    'in the first arm of a union': hashes.union(users.select('name as hash')),
    'in a function': of((eb) => eb.fn('length', ['hash']) as never),
    'in an aggregate': of((eb) => eb.fn.count('hash') as never),
    'in the order of an aggregate': of(
      (eb) => eb.fn.agg('array_agg', ['id']).orderBy('hash') as never,
    ),
    'in the filter of an aggregate': of(
      (eb) => eb.fn.countAll().filterWhere('hash', '>', 'a') as never,
    ),
    'in a window': of((eb) => eb.fn.countAll().over((over) => over.partitionBy('hash')) as never),
    'in a case': of((eb) => eb.case().when('id', '=', 'bo').then(eb.ref('hash')).end() as never),
    'in a cast': of((eb) => eb.cast('hash', 'integer') as never),
    'in raw SQL': of(() => sql`lower(HASH)` as never),
    'in raw SQL, by a reference': of(() => sql`lower(${sql.ref('users.hash')})` as never),
    'in raw SQL, by an identifier': of(() => sql`${sql.id('users', 'hash')} || ''` as never),
    'under in': id.where('name', 'in', hashes),
    'unqualified, in a correlated subquery': id.where((eb) =>
      eb.exists(eb.selectFrom('notes').select('id').where('hash', '>', 'a')),
    ),
    'after a subquery has renamed it': loose
      .selectFrom(users.select('hash as name').as('users'))
      .select('name')
      .where('name', '>', 'a'),
    'after a CTE has shadowed another table': loose
      .with('notes', () => users.select('hash as title'))
      .selectFrom('notes')
      .select('title')
      .orderBy('title'),
    'in JSON that is cast': of((eb) => eb.cast(jsonArrayFrom(hashes), 'text') as never),
    'in a built object that is looked into': of(
      (eb) => sql`${jsonBuildObject({ h: eb.ref('hash') })} ->> 'h'` as never,
    ),
    'in insert … select': loose.insertInto('board').columns(['text']).expression(hashes),
  };

  test.each(Object.entries(uses))('%s', async (_, query) => {
    const { kind, message } = await rejection(query);
    expect([kind, sent, audited]).toEqual(['ifc', [], ['refusal query users.hash']]);
    expect(message).toMatch(/users\.hash.*view/);
  });

  test.each([
    ['an inequality', id.where('email', '!=', 'a')],
    ['an equality with a column', id.whereRef('email', '=', 'name')],
    ['a list with a column in it', id.where((eb) => eb('email', 'in', [eb.ref('name')]))],
    ['a whole row as text', of((eb) => eb.cast(eb.fn.toJson('users'), 'text') as never)],
    ['distinct whole rows', of((eb) => eb.fn.jsonAgg('users').distinct() as never)],
  ])('and a lookup column in %s', async (_, query) => {
    expect([(await rejection(query)).message, sent]).toEqual([
      expect.stringContaining('users.email'),
      [],
    ]);
  });
});

describe('what the guard cannot follow is refused before it is sent', () => {
  const users = loose.selectFrom('users');
  const raw = (text: string) => users.select(sql.raw(text).as('x'));
  const node = (forged: object) =>
    users.select({
      expression: sql``,
      alias: 'x',
      toOperationNode: () => forged as never,
    } as never);
  const name = {
    kind: 'ReferenceNode',
    column: { kind: 'ColumnNode', column: { kind: 'IdentifierNode', name: 'name' } },
  };
  const queries = {
    'a table that the policy does not name': [
      loose.selectFrom('unnamed').selectAll(),
      /no table "unnamed"/,
    ],
    'a table in another schema': [
      loose.withSchema('other').selectFrom('users').selectAll(),
      /no table "other.users"/,
    ],
    'a catalog': [loose.selectFrom('pg_stats').selectAll(), /no table/],
    'a column that the policy does not name': [users.select('unnamed'), /no column "unnamed"/],
    'a system column': [users.select('users.ctid'), /no column/],
    'a function called as a column': [users.select('users.to_json'), /no column/],
    'a whole row by its name': [raw('users::text'), /users\.email/],
    'a whole row in another function': [
      users.select((eb) => eb.fn('concat', [eb.table('users') as never]).as('x')),
      /users\.email/,
    ],
    'a function that runs a query': [
      users.select((eb) => eb.fn('query_to_xml', []).as('x')),
      /allow\.functions/,
    ],
    'the same in raw SQL': [raw(`query_to_xml('select 1', true, true, '')`), /allow\.functions/],
    'an aggregate with SQL for a name': [
      users.select((eb) => eb.fn.agg('max(hash) || max', ['id']).as('x')),
      /users\.hash/,
    ],
    'a type with SQL in it': [
      users.select((eb) => eb.cast('id', sql`text) || cast(hash as text`).as('x')),
      /users\.hash/,
    ],
    'a type that is not listed': [raw(`'users'::regclass`), /allow\.types/],
    'an operator with SQL in it': [
      users.select('id').where('id', sql`= hash or id =`, 'a'),
      /users\.hash/,
    ],
    'a direction with SQL in it': [
      users.select('id').orderBy('id', (() => ({
        toOperationNode: () => ({
          kind: 'OrderByItemNode',
          orderBy: name,
          direction: sql`, hash`.toOperationNode(),
        }),
      })) as never),
      /users\.hash/,
    ],
    'a second statement': [raw('1; 2'), /raw SQL/],
    'another’s parameter': [raw('$1'), /raw SQL/],
    'a second item in a list': [users.select('email').orderBy(sql`id, 1`), /users\.email/],
    'a raw distinct': [raw('distinct 1').select('hash'), /users\.hash/],
    'a keyword where a column could stand': [raw('between'), /between/],
    'a dangling operator': [
      users.select('id').where(sql`1 +`, 'between' as never, -1),
      /not valid/,
    ],
    'a keyword as a prefix operator': [
      users.select((eb) => eb.unary('between' as never, sql.lit(-1)).as('x')),
      /between/,
    ],
    'a number past the selected columns': [users.select('email').orderBy(sql.lit(2)), /number/],
    'a number in disguise': [users.select('email').orderBy(sql`- - 1`), /users\.email/],
    'a literal that reads as a column': [users.select(sql.lit(NaN).as('x')), /literal/],
    'a labeled literal': [users.select(sql.lit(label(ada, 'a')).as('x')), /literal/],
    'a labeled parameter': [users.select('id').where('id', '=', label(ada, 'a')), /may not flow/],
    'a labeled value deep in a parameter': [
      users.select(sql.val({ a: [label(ada, 'a')] }).as('x')),
      /may not flow/,
    ],
    'a raw modifier': [users.select('id').modifyEnd(sql`order by hash`), /users\.hash/],
    'an unknown node': [node({ kind: 'NewNode' }), /"NewNode"/],
    merge: [
      loose.mergeInto('users').using('notes', 'owner', 'users.id').whenMatched().thenDelete(),
      /onConflict/,
    ],
    explain: [{ execute: () => users.select('id').explain() }, /statistics/],
    schema: [db.schema.dropTable('users'), /migrations/],
    introspection: [{ execute: async () => db.introspection.getTables() }, /introspection/],
  } as const;

  test.each(Object.entries(queries))('%s', async (_, [query, message]) => {
    const error = await rejection(query);
    expect([error.kind, sent]).toEqual(['ifc', []]);
    expect(error.message).toMatch(message);
  });

  test('trusted code can extend the lists', async () => {
    await pglite.exec(
      `create type mood as enum ('ok'); create function twice(int) returns int return 2 * $1`,
    );
    const wider = open({ allow: { functions: ['public.twice'], types: ['mood'] } }).unscoped;
    expect(
      await wider.selectNoFrom(sql`public.twice(2) || ${'ok'}::mood::text`.as('x')).execute(),
    ).toEqual([{ x: '4ok' }]);
  });

  test('raw SQL over public columns works', async () => {
    const expression = sql`concat(upper(users.name), ' it''s \\', "id", cast(1.5 as numeric(3, 1)),
      extract(year from date '2020-01-01' + interval '1 day' + make_interval(days => ${1})),
      case when 1 not between 2 and 3 and id is distinct from null then (array[1, 2])[2] end)`;
    expect(
      await users
        .select(expression.as('x'))
        .orderBy(sql`lower(name) desc nulls last`)
        .executeTakeFirst(),
    ).toEqual({ x: "CY it's \\cy1.520202" });
  });
});

describe('raw SQL is served, with its scopes and labels', () => {
  const bo = loose.selectFrom('users').where('id', '=', 'bo');
  const hash = 'password: "SECRET-b"';
  const rows = async (query: Promise<{ rows: unknown[] }>) => (await query).rows;

  test.each<[string, () => Promise<unknown>, unknown]>([
    [
      'an arm of a union all',
      () => bo.select('name as x').unionAll(bo.select('hash as x')).execute(),
      [{ x: 'Bo' }, { x: hash }],
    ],
    [
      'json_agg of a cell',
      () => bo.select((eb) => eb.fn.agg('json_agg', ['hash']).as('x')).execute(),
      [{ x: [hash] }],
    ],
    [
      'a name across two fragments',
      () => bo.select(sql`${sql.raw('ha')}${sql.raw('sh')}`.as('x')).execute(),
      [{ x: hash }],
    ],
    [
      'the value of a subquery',
      () => loose.selectNoFrom(bo.select('hash').as('x')).execute(),
      [{ x: hash }],
    ],
    [
      'a raw subquery',
      () => bo.select(sql`(select count(*)::int from notes)`.as('x')).execute(),
      [{ x: 3 }],
    ],
    ['comments', () => bo.select(sql`1 /* 1 */ + 1 -- 1\n`.as('x')).execute(), [{ x: 2 }]],
    [
      'a bracket that closes another',
      () =>
        loose
          .selectFrom('notes')
          .select('id')
          .where(sql<boolean>`true) or (true`)
          .orderBy('id')
          .execute(),
      [{ id: 1 }, { id: 2 }, { id: 6 }],
    ],
    [
      'a statement',
      () => rows(sql`select hash from users where id = ${'bo'}`.execute(db)),
      [{ hash }],
    ],
    [
      'a compiled statement',
      () => rows(db.executeQuery(CompiledQuery.raw('select id from notes where id > $1', [2]))),
      [{ id: 6 }],
    ],
  ])('%s', async (_, run, expected) => {
    expect(shown(await run())).toEqual(expected);
  });

  test('but it may not begin or end a transaction', async () => {
    for (const text of ['begin', 'commit'])
      expect((await rejection(sql.raw(text).execute(db))).message).toMatch(/db\.transaction/);
  });
});

test('CamelCasePlugin works, with the policy in the names of the types', async () => {
  await pglite.exec(
    `create table pay_slips (slip_id int, paid_to text, net_pay int); insert into pay_slips values (1, 'ada', 7), (2, 'bo', 8)`,
  );
  const paid = ownedBy({ user: 'paidTo' });
  const camel = database<{ paySlips: { slipId: number; paidTo: string; netPay: number } }>({
    dialect,
    plugins: [new CamelCasePlugin()],
  }).tables({
    paySlips: {
      columns: { slipId: Public, paidTo: Public, netPay: paid },
      read: paid,
      write: paid,
    },
  });
  expect(await camel.verify()).toEqual([]);
  const mine = camel.as(ada);
  const rows = await mine.db
    .selectFrom('paySlips')
    .selectAll()
    .select((eb) => jsonArrayFrom(eb.selectFrom('paySlips').select('netPay')).as('allPay'))
    .execute();
  expect(shown(rows)).toEqual([
    { slipId: 1, paidTo: 'ada', netPay: 'user:ada: 7', allPay: [{ netPay: 'user:ada: 7' }] },
  ]);
  expect(reveal(ada, await mine.view((q) => q.selectFrom('paySlips').select('netPay')))).toEqual([
    { netPay: 7 },
  ]);
});
