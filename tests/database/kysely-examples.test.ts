// Runs the examples in Kysely's own doc comments, from the installed package, with and without the guard.
import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { transformSync } from 'esbuild';
import * as kysely from 'kysely';
import * as helpers from 'kysely/helpers/postgres';
import { expect, test, vi } from 'vitest';
import { LIOError, principal, Public } from 'typed-ifc';
import { database, ownedBy } from 'typed-ifc/kysely';
import { root } from '../../tools/project.js';
import { pglite } from './support.js';

const TABLES = {
  person: `id serial primary key, first_name text, middle_name text, last_name text, age int, gender text,
    marital_status text, has_pets text default 'N', nullable_column text, nicknames text[], address jsonb,
    experience jsonb, profile jsonb, birthdate date, created_at date default '2020-01-01', updated_at date, deleted_at date`,
  pet: `id serial primary key, name text unique, owner_id int, species text, is_favorite boolean default false, created_at date default '2020-01-01'`,
  toy: 'id serial primary key, name text, pet_id int, price int',
  wine: 'id serial primary key, name text unique, stock int',
  wine_stock_change: 'id serial primary key, stock_delta int, wine_name text',
  audit: 'id serial primary key, action text',
};

const RESET = `truncate ${Object.keys(TABLES).join()} restart identity;
  insert into person (first_name, last_name, age, gender, nicknames, address, experience, profile) values
    ('Jennifer', 'Aniston', 40, 'female', '{Jen}', '{"city": "Oslo"}', '[{"role": "a"}]', '{"website": {"url": "u"}, "addresses": [{"city": "Rome"}]}'),
    ('Arnold', 'Schwarzenegger', 60, 'male', '{}', null, null, null), ('Sylvester', null, 17, 'male', null, null, null, null);
  insert into pet (name, owner_id, species, is_favorite) values ('Catto', 1, 'cat', true), ('Doggo', 2, 'dog', false), ('Hammo', 2, 'hamster', true);
  insert into toy (name, pet_id, price) values ('ball', 2, 10), ('wheel', 3, 25);`;

const FOLDERS =
  /^(query-builder|expression|raw-builder|dynamic|helpers\/postgres|query-creator|kysely\.d|plugin\/(handle|dedup))/;
const dist = path.join(root, 'node_modules/kysely/dist/esm');
const examples = new Set(
  readdirSync(dist, { recursive: true, encoding: 'utf8' })
    .filter((file) => file.endsWith('.d.ts') && FOLDERS.test(file))
    .flatMap((file) => [
      ...readFileSync(path.join(dist, file), 'utf8').matchAll(/\* ```ts\n([^]*?)\* ```/g),
    ])
    .map(([, code = '']) =>
      code.replace(/^ *\* ?/gm, '').replace(/^import [^]*?from '.*\n|^export /gm, ''),
    ),
);

/** Each is a row of the table in the manual. */
const PUBLISHED = {
  'a change to the schema': /CreateStmt/,
  explain: /ExplainStmt/,
  mergeInto: /MergeStmt/,
};

const AsyncFunction = (async () => {
  await Promise.resolve();
}).constructor as new (...parts: string[]) => (...values: unknown[]) => Promise<void>;

// It waits for nobody, since some examples never give their connection back.
const client = { query: pglite.query.bind(pglite), release: () => undefined };
const dialect = new kysely.PostgresDialect({
  pool: { connect: () => Promise.resolve(client) } as never,
});

const results: [rows: string[], count: unknown][] = [];
const recorder: kysely.KyselyPlugin = {
  transformQuery: ({ node }) => node,
  transformResult({ result }) {
    results.push([result.rows.map((row) => JSON.stringify(row)), result.numAffectedRows]);
    return Promise.resolve(result);
  },
};

const contents = `select ${Object.keys(TABLES)
  .map((name) => `(select json_agg(t order by id)::text from ${name} t) as ${name}`)
  .join()}`;

async function outcome(code: string, db: object, initial: unknown) {
  const scope = { ...kysely, ...helpers, db, console: { log: () => undefined } };
  let error: unknown;
  try {
    await new AsyncFunction(...Object.keys(scope), `{${code}}`)(...Object.values(scope));
  } catch (thrown) {
    error = thrown;
  }
  // One still does not await its query.
  await new Promise((resolve) => setTimeout(resolve));
  if (!code.includes('orderBy')) for (const [rows] of results) rows.sort();
  if (/transaction/i.test(code)) await pglite.exec('rollback');
  const { rows } = await pglite.query(contents);
  // A write that changes no value can still move a sequence on, or a row.
  if (/insert|update|merge/i.test(code) || JSON.stringify(rows) !== initial)
    await pglite.exec(RESET);
  return { error, results: results.splice(0), rows };
}

test('each of Kysely’s examples gives what it gives unguarded, or is on the published list', async () => {
  vi.useFakeTimers({ toFake: ['Date'] });
  for (const [name, columns] of Object.entries(TABLES))
    await pglite.exec(`create table ${name} (${columns}, tenant text default 'acme')`);
  await pglite.exec(RESET);
  const initial = JSON.stringify((await pglite.query(contents)).rows);
  // Every row is in the scope, so that scopes are applied and change nothing.
  const tenant = ownedBy({ tenant: 'tenant' });
  const policy = Object.entries(TABLES).map(([name, columns]) => {
    const names = [...columns.split(',').map((column) => column.trim().split(' ')[0]), 'tenant'];
    return [
      name,
      {
        columns: Object.fromEntries(names.map((column) => [column, Public])) as object,
        read: tenant,
        write: tenant,
      },
    ];
  });
  const config = { dialect, plugins: [recorder] };
  const plain = new kysely.Kysely(config);
  const { db } = database<object>(config)
    .tables(Object.fromEntries(policy) as object)
    .as(principal('tenant', 'acme'));

  const counts: Record<string, number> = {};
  const unexplained: string[] = [];
  for (const example of examples) {
    if (/destroy|await using|new Kysely/.test(example)) continue;
    const awaited = example.replace(/^(?=(db|sql|someQuery)\b)/gm, 'await ');
    const { code } = transformSync(awaited, { loader: 'ts' });
    const expected = await outcome(code, plain, initial);
    // It runs nothing, is for another database, or needs tables that it only imagines.
    if (expected.error !== undefined || expected.results.length === 0) continue;
    const actual = await outcome(code, db, initial);
    const message = actual.error instanceof LIOError ? actual.error.message : '';
    const verdict = actual.error
      ? Object.entries(PUBLISHED).find(([, pattern]) => pattern.test(message))?.[0]
      : 'the same';
    if (!actual.error) expect.soft(actual, example).toEqual(expected);
    if (verdict) counts[verdict] = (counts[verdict] ?? 0) + 1;
    else unexplained.push(`${example}\n${String(actual.error)}`);
  }
  vi.useRealTimers();
  expect(unexplained).toEqual([]);
  expect(counts['the same']).toBeGreaterThan(150);
});
