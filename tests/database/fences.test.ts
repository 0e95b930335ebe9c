// Whether the planner tries a condition on a hidden row depends on its costs. So that no test needs
// luck, these look at the SQL that is sent: what could fail must stand behind a fence.
import { describe, expect, test } from 'vitest';
import { Public } from 'typed-ifc';
import { database, ownedBy } from 'typed-ifc/pg';
import { ada, pglite, rejection } from './support.js';

await pglite.exec(`create domain small as int check (value < 9);
  create table t (id int, owner text, a text, j json, js json[], c text collate "C", p text collate "POSIX", b jsonb, s text,
    f float8, n numeric, big bigint, day date, at timestamptz, wall timestamp, mac macaddr, mac8 macaddr8);
  create table o (id int, a text); insert into t (id, owner, a) values (1, 'ada', '1'), (2, 'bo', 'hidden')`);

let sent = '';
const query = (text: string, values: unknown[]) => ((sent = text), pglite.query(text, values));
const owner = ownedBy({ user: 'owner' });
const open = (...names: string[]) => Object.fromEntries(names.map((name) => [name, Public]));
const client = { query, release: () => undefined };
const { db, view } = database({
  pool: { query, connect: () => Promise.resolve(client), end: undefined },
  allow: { types: ['small'] },
})
  .tables({
    t: {
      columns: {
        ...open(
          'id',
          'a',
          'j',
          'js',
          'c',
          'p',
          'b',
          'f',
          'n',
          'big',
          'day',
          'at',
          'wall',
          'mac',
          'mac8',
        ),
        owner: Public,
        s: owner,
      },
      read: owner,
      write: owner,
    },
    o: { columns: open('id', 'a'), read: Public, write: Public },
  })
  .as(ada);

async function sqlOf(text: string, values: unknown[] = []) {
  sent = '';
  await db.query(text, values).catch(() => undefined);
  return sent;
}

const GUARD = /coalesce\(case when \(t\d+\."owner" = /;

describe('a condition', () => {
  test.each<[string, unknown[]?]>([
    [`a::int = 1`],
    [`j ->> 'a' = 'b'`],
    [`js = js`],
    [`c = p`],
    [`row(j) is distinct from row(j)`],
    [`array[array[id], array[1, 2]] is null`],
    [`case js when js then true end`],
    [`b @@ '$.a == 1'`],
    [`a like a`],
    [`a like $1`, ['a\\']],
    [`a like any($1)`, ['{a}']],
    [`a = 'x' or id = '10'::small`],
    [`a = 'x' or id = $1::numeric(1)`, [10]],
    [`a = 'x' or ($1::text is null or id = $1::int)`, ['x']],
    [`a = 'x' or $1::json[] = $2`, [[], []]],
    [`id = (random() / 0)::int`],
    [`id = (select id from o)`],
    [`js in (select js from t)`],
    [`exists (select from o limit $1)`, [-1]],
    [`exists (select 1 / id from o)`],
    [`exists (select from o for update nowait)`],
    [`exists (select from (select from o where a::int = 1) x)`],
    [`id in (select 1 / t.id from o)`],
    [`f > n`],
    [`f > $1::numeric`, [1]],
    [`f = $1 and true or n = $1`, [1]],
    [`f > 1e400 + extract(epoch from now())`],
    [`coalesce(f, n) is null`],
    [`coalesce(id, 1e400) > f`],
    [`coalesce(day, at) is null`],
    [`coalesce(day, wall) is null`],
    [`coalesce(wall, at) is null`],
    [`coalesce(mac, mac8) is null`],
    [`coalesce(c, p) < a`],
    [`case when id = 1 then f else n end is null`],
    [`big = any('{1}'::oid[])`],
    [`big = tableoid`],
    [`big = $1 or to_tsvector($1, 'a') is null`, ['english']],
    [`at in (day, $1::date)`, ['2000-01-01']],
    [`f in (select n from t)`],
    [`exists (select f from t union all select n from t)`],
    [`exists (values (f), (n))`],
    [`exists (select from (select 1e400 as x offset 0) p where f > x)`],
    [`exists (select from (select 1 as x union all select 1e400) p where f > x)`],
  ])('%s waits for the scope', async (condition, values) => {
    expect(await sqlOf(`select 1 from t where ${condition}`, values)).toMatch(GUARD);
  });

  test.each<[string, unknown[]?]>([
    [`id between 1 and $1`, [2]],
    [`c = 'a' or lower(a) = $1::text`, ['a']],
    [`b -> 'a' ->> 'b' = 'c'`],
    [`a like $1`, ['a%']],
    [`1 = 1 or id is null`],
    [`f > 0.5 and n > 0.5 and big in (1, 9999999999)`],
    [`big = $1 or id = $1`, [1]],
    [`big = any($1::bigint[]) and day < at`, [[1]]],
    [`big in (select big from t)`],
    [`exists (select from o where o.id = t.id limit $1)`, [1]],
  ])('%s needs no fence', async (condition, values) => {
    expect(await sqlOf(`select 1 from t where ${condition}`, values)).toMatch(
      /^(?!.*(coalesce|offset))select/,
    );
  });

  test('with an operand that fails, but is the same in every row, fails whether or not a hidden row got to it', async () => {
    const codes = [];
    for (const guess of ['hidden', 'absent']) {
      codes.push(
        (
          await rejection(
            db.query(`select 1 from t where a = $1 and id = now()::text::int`, [guess]),
          )
        ).code,
      );
      expect(sent).toContain('num_nulls');
    }
    expect(codes).toEqual(['22P02', '22P02']);
  });

  test('whose operands the server converts tells nothing of a hidden row', async () => {
    const probe = `select (select 1 from t where a = $1 and (owner is null or coalesce(x, y) is null)) as found
      from (select 1e400 as x, 1::float8 as y offset 0) p`;
    expect((await db.query(probe, ['hidden'])).rows).toEqual([{ found: null }]);
    expect(sent).toMatch(GUARD);
    expect((await rejection(db.query(probe, ['1']))).code).toBe('22003');
  });

  test('in a view waits for the label of each cell that it compares', async () => {
    await view(`select 1 from t where s = 'a'`);
    expect(sent).toMatch(GUARD);
  });
});

test.each<[string, RegExp]>([
  [`select 1 from (select a from t) x where a::int = 1`, /offset 0\).*where coalesce/],
  [`select 1 from (select a::int from t) x where a = 1`, /offset 0\)/],
  [`select 1 from t join (select 1 / id as n from o) x on x.n = t.id`, /offset 0\)/],
  [`with x as (select a from t) select 1 from x where a::int = 1`, /offset 0\)/],
  [`with x as (select 1 / id from o) select 1 from t where a = 'x' or exists (table x)`, GUARD],
  [`select 1 from t where id in (select 1 / id from o)`, /offset 0\)/],
  [`select 1 from o left join t on t.id in (select 1 / id from o)`, /coalesce\(case when/],
  [`select 1 from t, o, o as o2 where o.id / 0 = o2.id and o2.id = t.id`, /coalesce\(\(\(t2/],
  [`select 1 from t, o where o.id / 0 = o.id and o.id = t.id`, /coalesce\(\(\(t2/],
  [
    `select 1 from o full join t on t.a::int = o.id`,
    /where t2\."owner" = [^ ]* as pg_catalog.text\) offset 0\)/,
  ],
  [
    `select 1 from t, (select 1e400 as x) p, (select 1::float8 as y) q where x = y and y = f`,
    /coalesce\(\(t2/,
  ],
  [`select 1 from t group by a having a::int = 1`, /having case when \(pg_catalog.count/],
  [`select 1 from (select a from t) x where a::int = 1 for update`, /case when t\d\."in scope"/],
  [`select 1 from (select a::int from t) x where a = 1 for update`, /case when t\d\."in scope"/],
])('%s is fenced', async (text, fence) => {
  expect(await sqlOf(text)).toMatch(fence);
});

test('what a locked subquery computes is compared only once its row is known to be in scope', async () => {
  const isGuarded = async (value: string) =>
    /case when t\d+\."in scope"/.test(
      await sqlOf(`select from (select ${value} as x from t) s where x is null for update`),
    );
  expect([await isGuarded('a::int'), await isGuarded('id')]).toEqual([true, false]);
});
