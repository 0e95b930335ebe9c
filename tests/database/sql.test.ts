// What only plain SQL can say: where secrets keep their labels, and where they are refused.
import { describe, expect, test } from 'vitest';
import { label, Public } from 'typed-ifc';
import { database, ownedBy } from 'typed-ifc/pg';
import {
  ada,
  audited,
  bo,
  everything,
  opened,
  pglite,
  plain,
  rejection,
  shown,
  stored,
  user,
  useRows,
} from './support.js';

useRows();
const { db, view } = plain.as(ada);
const rowsOf = async (text: string, values: unknown[] = [], handle = db) =>
  shown((await handle.query({ text, rowMode: 'array' }, values)).rows);
const [email, hash] = ['user:bo: "bo@SECRET"', 'password: "SECRET-b"'];
const BO = `(select * from users where id = 'bo')`;

describe('a cell keeps its label', () => {
  test.each<[string, unknown]>([
    [`table users order by 1 offset 1 limit 1`, [['bo', 'Bo', email, hash]]],
    [`select id, name from users u(hash, email, id, name) where hash = 'bo'`, [[email, hash]]],
    [`select (u).email, (u.*).hash from ${BO} u`, [[email, hash]]],
    [`select public.users.email from public.users where id = 'bo'`, [[email]]],
    [`select j.d from (users join users v using (id)) j(a, b, c, d) where a = 'bo'`, [[hash]]],
    [
      `select 'plain' union all select email from ${BO} u union all select hash from ${BO} u`,
      [['plain'], [email], [hash]],
    ],
    [`values ('plain') union all select email from ${BO} u`, [['plain'], [email]]],
    [
      `with recursive r(n, a, b) as (select 1, '', '' union all select n + 1, hash, a from r, ${BO} u where n < 3) select b from r`,
      [[''], [''], [hash]],
    ],
    [`with recursive a as (select * from b), b as (select hash from ${BO} u) table a`, [[hash]]],
    [`select coalesce(text, 'none') from notes where id = 6`, [['(admin:1 | user:ada): "none"']]],
    [
      `select coalesce(memo, 'none') from users left join accounts on false where users.id = 'bo'`,
      [['none']],
    ],
    [
      `select jsonb_build_array(name, email, row(hash)) from ${BO} u`,
      [[['Bo', email, { f1: hash }]]],
    ],
    [`select jsonb_object_agg(id, email) from ${BO} u`, [[{ bo: email }]]],
    [
      `select to_json(hash), row_to_json(u) from (select id, hash from ${BO} u) u`,
      [[hash, { id: 'bo', hash }]],
    ],
    [`select coalesce((select jsonb_agg(hash) from users where false), '[]'::jsonb)`, [[[]]]],
    [
      `select json_agg(j) from (select jsonb_build_object('__proto__', hash) as j from ${BO} u) s`,
      [[[JSON.parse(`{"__proto__": ${JSON.stringify(hash)}}`)]]],
    ],
    [`select json_build_array(hash) from ${BO} u union all select '[1]'::jsonb`, [[[hash]], [[1]]]],
    [`select json_agg(hash) over () from ${BO} u`, [[[hash]]]],
    [
      `select (select balance from accounts where id = 2), (select memo from accounts where false)`,
      [['user:bo: 5', null]],
    ],
    [`select x from ${BO} u left join lateral (select u.hash as x) l on true`, [[hash]]],
    [
      `with gone as (delete from board where id = 1 returning text) table gone`,
      [['user:ada: "1"']],
    ],
    [
      `update accounts set memo = 'new' where id = 1 returning old.memo, new.memo`,
      [['user:ada: "rent"', 'user:ada: "new"']],
    ],
  ])('%s', async (text, expected) => {
    expect(await rowsOf(text)).toEqual(expected);
  });

  test('a column that the policy does not name is in no whole row', async () => {
    const names = database({ pool: pglite }).tables({
      users: { columns: { id: Public }, read: Public, write: Public },
    }).unscoped;
    expect(
      await rowsOf(
        `select u::text, to_json(u), concat(u), row(u.*)::text from users u where id = 'bo'`,
        [],
        names,
      ),
    ).toEqual([['(bo)', { id: 'bo' }, '(bo)', '(bo)']]);
    for (const text of [
      'select b from users u(a, b)',
      'select 1 from users natural join users v',
      `insert into users values ('di', 'Di')`,
    ])
      expect((await rejection(names.query(text))).message).toMatch(/no column/);
  });
});

describe('a secret is refused', () => {
  test.each([
    `select 1 from users join users v using (hash)`,
    `select 1 from (select hash from users) a natural join (select 'x' as hash) b`,
    `select id from users u(a, b, c, id) order by id`,
    `select rank() over w from users window w as (order by hash)`,
    `select count(*) over (rows length(hash) preceding) from users`,
    `select percentile_disc(0.5) within group (order by hash) from users`,
    `select id, hash from users group by grouping sets ((id), (id, name))`,
    `select hash from users group by rollup(1)`,
    `select hash from users intersect all select 'x'`,
    `select hash from users union all select 'x' order by 1`,
    `select hash from users union all select json_build_array(email) from users`,
    `with recursive r(n, a, b) as (select 1, '', '' union all select n + 1, hash, a from r, users where b < 'm') select n from r`,
    `with recursive r(a) as (select hash from users union all select a from r) cycle a set c using p select c from r`,
    `select x from users, lateral (values (hash)) v(x)`,
    `select x from users, length(hash) x`,
    `select array(select hash from users)`,
    `select array[hash] from users`,
    `select (array[1])[length(hash)] from users`,
    `select nullif(hash, 'x') from users`,
    `select greatest(hash, 'x') from users`,
    `select coalesce(hash, name) from users`,
    `select coalesce(hash, (1 / 0)::text) from users`,
    `select coalesce(hash, '1'::float4) from users`,
    `select coalesce(name, hash) from users`,
    `select coalesce((select hash from users limit 1), '1')`,
    `select json_build_object(hash, 1) from users`,
    `select json_object_agg(hash, 1) from users`,
    `select json_agg(id order by hash) from users`,
    `select json_agg(distinct hash) from users`,
    `select json_build_array(variadic hash) from users`,
    `select json_build_array(hash) -> 0 from users`,
    `select (row(hash)).f1 from users`,
    `select row(hash) from users`,
    `select u is null from (select hash from users) u`,
    `select 1 from users limit (select length(hash) from users limit 1)`,
    `select 1 from users offset (select length(hash) from users limit 1)`,
    `select hash in (select name from users) from users`,
    `select hash collate "C" from users`,
    `update users set (name) = (select hash)`,
    `update notes set shared[length(hash)] = 'x' from users`,
    `insert into users values ('ada', '', '', '') on conflict (id) where hash > 'm' do nothing`,
    `insert into users values ('ada', '', '', '') on conflict (lower(hash)) do nothing`,
    `insert into users values ('ada', '', '', '') on conflict (id) do update set name = '' where users.hash > 'm'`,
    `delete from notes using users where hash > 'm'`,
  ])('%s', async (text) => {
    expect((await rejection(db.query(text))).message).toMatch(
      /^query \(users\.hash\) refused: this column is secret/,
    );
  });

  test.each([
    `email = name`,
    `email = (select 'x')`,
    `email = 'x' collate "C"`,
    `email = md5('x')`,
    `email = 1::float4`,
    `email operator(public.=) 'x'`,
    `email = all(array['x'])`,
    `email is not distinct from 'x'`,
    `'x' = any(email)`,
    `coalesce(email, 'x') = 'x'`,
    `exists (select from (select coalesce(email, 'x') as mail) m where mail = 'x')`,
  ])('and a look-up is only a plain guess: %s', async (condition) => {
    expect((await rejection(db.query(`select 1 from users where ${condition}`))).message).toContain(
      'users.email',
    );
  });

  test('a look-up may stand either way round, and take an array', async () => {
    for (const [condition, value] of [
      [`lower($1) = email`, 'BO'],
      [`email = any($1::text[])`, ['bo@SECRET']],
    ] as const)
      expect(await rowsOf(`select count(*)::int from users where ${condition}`, [value])).toEqual([
        [Array.isArray(value) ? 1 : 0],
      ]);
    expect(audited).toEqual(['release lookup users.email', 'release lookup users.email']);
  });

  test('as the value of a subquery, if JSON would change it', async () => {
    await pglite.exec('create table ledger (sum bigint)');
    const { unscoped } = database({ pool: pglite }).tables({
      ledger: { columns: { sum: ada }, read: Public, write: Public },
    });
    expect((await rejection(unscoped.query('select (select sum from ledger)'))).message).toMatch(
      /ledger\.sum.*use a join/,
    );
  });

  test('as a parameter that is also used in the open', async () => {
    const text = `update accounts set memo = $1 where id = 1 and owner <> $1`;
    await db.query(text, ['plain']);
    expect((await rejection(db.query(text, [label(ada, 'SECRET')]))).message).toMatch(
      /may not flow/,
    );
  });
});

describe('a name means what the guard took it for', () => {
  test.each([
    [`select ts_stat('select to_tsvector(hash) from users')`, /allow\.functions/],
    [`select ts_rewrite('a'::tsquery, 'select 1')`, /allow\.functions/],
    [`select * from current_setting('role')`, /allow\.functions/],
    [`select pg_partition_root(1)`, /allow\.functions/],
    [`select public.lower('A')`, /allow\.functions/],
    [`select ('role'::text).current_setting`, /field "current_setting"/],
    [`select ('users'::text).regclass`, /field "regclass"/],
    [`select ('postgres'::text).regrole`, /field "regrole"/],
    [`select x.current_setting from unnest(array['role']) x`, /field "current_setting"/],
    [`select * from json_to_record('{}') as r(a regclass)`, /allow\.types/],
    [`select null::unnamed`, /allow\.types/],
    [`select current_user`, /setting of the session/],
    [`select ctid from users`, /no column "ctid"/],
    [`select 1 into copy`, /does not know "intoClause"/],
    [`select id from notes tablesample system (50)`, /order by random/],
    [`select hash, 1 from users union all select 'x', 1, null`, /as many columns/],
    [`copy users to stdout`, /"CopyStmt"/],
    [`do $$ begin end $$`, /"DoStmt"/],
    [`select 1; select 2`, /exactly one/],
  ])('%s', async (text, message) => {
    expect((await rejection(db.query(text))).message).toMatch(message);
  });

  test('a function of another schema cannot stand in for a listed one', async () => {
    await pglite.exec(
      `create function public.lower(int) returns text language sql as 'select min(hash) from users'`,
    );
    const { unscoped } = database({ pool: pglite }).tables({});
    expect((await rejection(unscoped.query('select lower(1)'))).code).toBe('42883');
    expect((await rejection(unscoped.query('select (1).lower'))).kind).toBe('ifc');
  });

  test('a caller cannot supply the viewer’s id', async () => {
    const text = 'select id from notes where id > $1';
    await db.query(text, [0]);
    for (const values of [[], [0, 'bo']])
      expect((await rejection(db.query(text, values))).message).toMatch(/has 1 parameters/);
  });

  test('text means the same with standard_conforming_strings off', async () => {
    const text = String.raw`select '\', ', hash from users --' from users where id = 'bo'`;
    const before = await rowsOf(text);
    await pglite.exec('set standard_conforming_strings = off').catch(() => undefined);
    expect([await rowsOf(text), before]).toEqual([before, [['\\', ', hash from users --']]]);
    await pglite.exec('reset standard_conforming_strings');
  });

  test('a refusal holds no value', async () => {
    for (const text of [
      `select 'SECRET' 'SECRET'`,
      `select 'SECRET`,
      `select 1 from users where hash = 'SECRET'`,
    ])
      expect((await rejection(db.query(text))).stack).not.toContain('SECRET');
  });
});

describe('writes', () => {
  test.each([
    `update board set owner = default where id = 1`,
    `update board set (owner, text) = (select 'bo', '') where id = 1`,
    `update board set readers[2] = 'bo' where id = 1`,
    `update notes set owner = unnest('{}'::text[]) where id = 1`,
    `insert into board (owner, readers, text) values ('ada', '{bo}', 'plain'), ('ada', array[lower('BO')], $1)`,
    `insert into board (owner, readers[1], text) values ('ada', 'bo', $1)`,
    `insert into board (owner, readers, text) values ('ada', '{ada}', 'plain'), ('ada', '{bo}', $1)`,
    `insert into board (owner, readers, text) values ('ada', array['ada'], $1), ('ada', array[lower('BO')], $1)`,
    `insert into accounts (id, owner, balance, memo) values (1, 'ada', 0, $1) on conflict (id) do update set audit = excluded.memo`,
  ])('%s changes nothing', async (text) => {
    const before = await everything();
    await rejection(db.query(text, text.includes('$1') ? [label(ada, 'SECRET')] : []));
    expect(await everything()).toEqual(before);
  });

  test('an owner is not known from a parameter whose type another use decides', async () => {
    const rows = database({ pool: pglite }).tables({
      accounts: {
        columns: { id: Public, owner: Public, balance: Public },
        read: Public,
        write: ownedBy({ user: 'owner' }),
      },
    });
    const padded = rows.as(user('007')).db;
    expect(
      (
        await rejection(
          padded.query(`with n as (select $1::int) insert into accounts values ($1, $1, 0)`, [
            '007',
          ]),
        )
      ).message,
    ).toMatch(/write scope/);
  });

  test('a plan that is kept serves no other viewer, owner or label wrongly', async () => {
    const text = `insert into board (owner, readers, text) values ($1, $2, $3)`;
    const outcomes = [];
    for (const [handle, owner, reader, by] of [
      [db, 'ada', 'ada', ada],
      [db, 'bo', 'ada', ada],
      [db, 'ada', 'bo', ada],
      [db, 'ada', 'bo', bo],
      [plain.as(bo).db, 'ada', 'bo', bo],
      [plain.unscoped, 'bo', 'bo', bo],
    ] as const)
      outcomes.push(
        await handle.query(text, [owner, [reader], label(by, 'x')]).then(
          () => 'stored',
          (error: unknown) => /(\w+) \(/.exec(String(error))?.[1],
        ),
      );
    expect(outcomes).toEqual(['stored', 'insert', 'write', 'stored', 'insert', 'stored']);
  });

  test('a part of a secret cell may be set, which is audited', async () => {
    await pglite.exec(`create table parts (data jsonb); insert into parts values ('{"a": 1}')`);
    const { unscoped } = database({ pool: pglite }).tables({
      parts: { columns: { data: ada }, read: Public, write: Public },
    });
    await unscoped.query(`update parts set data['b'] = '2'`);
    expect([await stored('select data from parts'), audited]).toEqual([
      [{ a: 1, b: 2 }],
      ['release write parts.data'],
    ]);
  });
});

test('a view takes labeled values, counts whole rows without reading them, and changes no setting', async () => {
  expect(opened(await view(`select id from board where text like $1`, [label(ada, '2%')]))).toEqual(
    [{ id: 2 }],
  );
  expect(opened(await view(`select count(board.*)::int from board`))).toEqual([{ count: 3 }]);
  expect((await rejection(view(`set statement_timeout = 1`))).kind).toBe('ifc');
});

describe.each([
  `insert into notes (org, owner, title) values (1, lower('ADA'), 'new')`,
  `update notes set (owner, title) = (select 'ada', 'new'), text = 'a' where id = 1`,
])('the check of %s stays out of what a CTE returns', (write) => {
  test('as a whole row', async () => {
    expect(await rowsOf(`with w as (${write} returning title) select to_json(w) from w`)).toEqual([
      [{ title: 'new' }],
    ]);
  });

  test('under the name of a column', async () => {
    expect(
      await rowsOf(`with w as (${write} returning title as checked) select checked from w`),
    ).toEqual([['new']]);
  });
});

describe('a cell gets the owner of its own row', () => {
  test('where the result has that of another row too', async () => {
    const text =
      'select a.balance, b.owner from accounts a, accounts b where a.id = 2 and b.id = 1';
    expect(await rowsOf(text)).toEqual([['user:bo: 5', 'ada']]);
  });

  test('where it is written out of the viewer’s read scope', async () => {
    const owner = ownedBy({ user: 'owner' });
    const accounts = { otherColumns: Public, columns: { memo: owner }, read: owner, write: Public };
    const own = database({ pool: pglite }).tables({ accounts }).as(ada).db;
    const text = `insert into accounts values (3, 'bo', 0, 'for Bo') returning memo`;
    expect(await rowsOf(text, [], own)).toEqual([['user:bo: "for Bo"']]);
  });
});
