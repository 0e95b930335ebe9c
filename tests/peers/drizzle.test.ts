// What the manual says of Drizzle, on its schema and a real database: what holds, and what leaks.
import { beforeAll, expect, test } from 'vitest';
import { tscPath } from '../../tools/compilers.js';
import { sh, tsconfig } from '../package/consumer.js';
import { textOf } from '../package/samples.js';
import { asInRoot, workspace } from './workspace.js';

const project = workspace();
const page = textOf('docs/recipes.md');

const MAIN = `
import { PGlite } from '@electric-sql/pglite';
import { eq, gt, sql } from 'drizzle-orm';
import { alias } from 'drizzle-orm/pg-core';
import { drizzle } from 'drizzle-orm/pglite';
import { label, Public } from 'typed-ifc';
import { reveal } from 'typed-ifc/trusted';
import { hash, users } from './schema.js';

const client = new PGlite();
await client.exec('create table users (id text primary key, hash text)');
const db = drizzle(client, { schema: { users } });
const add = (id: string) => db.insert(users).values({ id, hash: label(hash, 's3cret') });
const other = alias(users, 'other');
const ids = () => db.select({ id: users.id }).from(users);

const rows = [
  await add('ada').returning(),
  await db.select().from(users),
  (await db.select().from(users).innerJoin(other, eq(users.id, other.id))).map((row) => row.other),
  await db.query.users.findMany(),
].flat();

let refusal = '';
try {
  // @ts-expect-error: hash may not flow to Public
  reveal(Public, rows);
} catch (error) {
  refusal = String(error);
}

await client.exec("insert into users values ('bo', 'a'), ('cy', null)");
const leaks = {
  filter: await ids().where(gt(users.hash, label(hash, 'm'))),
  sort: await ids().orderBy(users.hash).limit(1),
  raw: await db.select({ hash: sql\`\${users.hash}\` }).from(users).where(eq(users.id, 'ada')),
  error: await add('ada').catch(String),
  toSQL: add('ada').toSQL().params,
  missing: await db.select().from(users).where(eq(users.id, 'cy')),
};
console.log(JSON.stringify({ rows, opened: reveal(hash, rows), refusal, leaks }));
await client.close();
`;

let result: unknown;

beforeAll(async () => {
  const files = {
    'tsconfig.json': tsconfig({ skipLibCheck: true }),
    'schema.ts': /^```typescript\n([^]*?)^```/m.exec(page)?.[1] ?? '',
    'main.ts': MAIN,
  };
  const drizzle = `drizzle-orm@${String(/Drizzle (\d+\.\d+)/.exec(page)?.[1])}`;
  const folder = await project('drizzle', files, [drizzle, asInRoot('@electric-sql/pglite')]);
  await sh(folder, process.execPath, tscPath('7'));
  result = JSON.parse(await sh(folder, process.execPath, 'main.js'));
});

test('the column is labeled in returning, a select, a join and db.query', () => {
  expect(result).toMatchObject({
    rows: Array<object>(4).fill({ id: 'ada', hash: '[Labeled]' }),
    opened: Array<object>(4).fill({ id: 'ada', hash: 's3cret' }),
    refusal: expect.stringContaining('hash may not flow to Public') as unknown,
  });
});

test('each leak that the manual lists is real', () => {
  expect(result).toMatchObject({
    leaks: {
      filter: [{ id: 'ada' }],
      sort: [{ id: 'bo' }],
      raw: [{ hash: 's3cret' }],
      error: expect.stringContaining('s3cret') as unknown,
      toSQL: ['ada', 's3cret'],
      missing: [{ id: 'cy', hash: null }],
    },
  });
});
