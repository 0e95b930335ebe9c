// What the planner makes of guarded statements on many rows.
import type pg from 'pg';
import { afterAll, expect, test } from 'vitest';
import { join, principal, Public } from 'typed-ifc';
import { database, ownedBy } from 'typed-ifc/pg';
import { freshDatabase } from '../../evidence/database/server.js';

const pool = await freshDatabase('plans', 3);
afterAll(() => pool.end());
const TYPES = {
  char: 'char(5)',
  citext: 'citext',
  numeric: 'numeric',
  mood: 'mood',
  citexts: 'citext[]',
  moods: 'mood[]',
};
await pool.query(`create extension citext; create type mood as enum ('7', '8', 'other');
  create table posts as select n as id, 1 as org, to_tsvector('simple', 'w' || n) as words, 'Title ' || n as title,
    ${Object.entries(TYPES)
      .map(
        ([name, type]) =>
          `format('${type.endsWith('[]') ? '{%s}' : '%s'}', case when n in (7, 8) or ${String(!name.startsWith('mood'))} then n::text else 'other' end)::${type} as "${name}"`,
      )
      .join()}
  from generate_series(1, 50000) n;
  alter table posts add primary key (id); create index posts_words on posts using gin (words); create index posts_title on posts (lower(title));
  ${Object.entries(TYPES)
    .map(
      ([name, type]) =>
        `create index posts_${name} on posts ${type.endsWith('[]') ? 'using gin' : ''} ("${name}");`,
    )
    .join('')} analyze posts`);

const columns = Object.fromEntries(
  ['id', 'org', 'words', 'title', ...Object.keys(TYPES)].map((name) => [name, Public]),
);
let last: [string, unknown[]] = ['', []];
const spy = {
  query: (...given: typeof last) => pool.query(...(last = given)),
  connect: () => pool.connect(),
  end: undefined,
} as unknown as pg.Pool;
const scopedBy = (column: string) =>
  database({ pool: spy }).tables({
    posts: { columns, read: ownedBy({ org: column }), write: Public },
  } as never);
const org = (id: number | string) => principal('org', id);
const lastPlan = async () =>
  (await pool.query({ text: `explain ${last[0]}`, values: last[1], rowMode: 'array' })).rows.join(
    '\n',
  );

test.each(Object.keys(TYPES))('an owner of type %s uses its index', async (column) => {
  for (const [viewer, count] of [
    [org(7), 1],
    [join(org(7), org(8), org('8.0'), org('x')), 2],
  ] as const) {
    expect((await scopedBy(column).as(viewer).db.query('select id from posts')).rowCount).toBe(
      count,
    );
    // The planner cannot tell how rare the values of an enum in a list are.
    if (column.startsWith('mood')) await pool.query('set enable_seqscan = off');
    expect(await lastPlan()).toContain(`posts_${column}`);
    await pool.query('reset enable_seqscan');
  }
});

const { db } = scopedBy('org').as(org(1));

test.each<[string, unknown[], string]>([
  ['id = any($1)', [[1, 2]], 'posts_pkey'],
  ['id = any($1::int[])', [[1, 2]], 'posts_pkey'],
  ['id = $1::text::int + 1', ['1'], 'posts_pkey'],
  ['(id, org) < ($1, $2)', [2, 2], 'posts_pkey'],
  [
    'id in (select id from posts where id < 9 and length(title) > 0 limit 1 for update skip locked)',
    [],
    'posts_pkey on posts t1',
  ],
  [`words @@ to_tsquery('simple', $1)`, ['w7'], 'posts_words'],
  ['words @@ websearch_to_tsquery($1)', ['w7'], 'posts_words'],
  ['lower(title) = lower($1)', ['TITLE 7'], 'posts_title'],
])('%s uses its index', async (condition, values, index) => {
  expect(
    (await db.query(`select id from posts where ${condition}`, values)).rowCount,
  ).toBeGreaterThan(0);
  expect(await lastPlan()).toContain(index);
});

test.each(['', 'where length(title) > 0', 'where size > 0'])(
  'a lock over a subquery takes one row %s',
  async (where) => {
    const client = await db.connect();
    await client.query('begin');
    const size = where.includes('size') ? 'length(title)' : '1';
    await client.query(
      `select id from (select id, title, ${size} as size from posts where id <= 100) s ${where} order by -id limit 1 for update skip locked`,
    );
    const { rowCount } = await pool.query(
      'select from posts where id <= 100 for update skip locked',
    );
    client.release();
    expect(rowCount).toBe(99);
  },
);
