// The guard knows each part of what it reads, writes back what it meant, and has limits.
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { Public } from 'typed-ifc';
import { database, ownedBy } from 'typed-ifc/pg';
import { checkKnown, KNOWN, POSITIONS } from '../../src/database/parse/known.js';
import { LIMITS } from '../../src/database/parse/limits.js';
import { loadParser, parse } from '../../src/database/parse/parser.js';
import { checkedText } from '../../src/database/print/statement.js';
import { root } from '../../tools/project.js';
import { ada, pglite, plain, rejection, useRows } from './support.js';

useRows();
beforeAll(loadParser);
const { db } = plain.as(ada);

describe('the nodes that the guard knows', () => {
  const declared = readFileSync(path.join(root, 'node_modules/@pgsql/types/types.d.ts'), 'utf8');
  const fieldsOf = (type: string) => {
    const [, body] = new RegExp(`interface ${type} \\{([^}]*)\\}`).exec(declared) ?? [];
    return body === undefined
      ? undefined
      : new Map(
          Array.from(body.matchAll(/(\w+)\?: (\w+)/g), ([, name = '', of = '']) => [name, of]),
        );
  };

  test('are the parser’s, with its fields and their types', () => {
    for (const [type, known] of KNOWN) {
      for (const [name, of] of known) {
        const declaredType = fieldsOf(type)?.get(name);
        expect(declaredType, `${type}.${name}`).toBeDefined();
        expect(of, `${type}.${name}`).toBe(fieldsOf(declaredType ?? '') && declaredType);
      }
    }
  });

  // A new parser must fail here, so that someone reads what its new fields mean.
  test('lack only these fields, each of which is refused', () => {
    const lacking = [...KNOWN].flatMap(([type, known]) =>
      [...(fieldsOf(type)?.keys() ?? [])]
        .filter((name) => !known.has(name) && !POSITIONS.has(name))
        .map((name) => [type, name] as const),
    );
    for (const [type, name] of lacking)
      expect(() => {
        checkKnown({ [type]: { [name]: 1 } });
      }).toThrow(`does not know "${name}" in "${type}"`);
    expect(lacking.map((pair) => pair.join('.'))).toMatchSnapshot();
  });

  test('are all that pass', () => {
    const others = Array.from(
      declared.matchAll(/^\s*(\w+): \1;/gm),
      ([, type = '']) => type,
    ).filter((type) => !KNOWN.has(type));
    expect(others.length).toBeGreaterThan(150);
    for (const type of others)
      expect(() => {
        checkKnown({ List: { items: [{ [type]: {} }] } });
      }).toThrow(`the node "${type}"`);
  });
});

test('text that the parser reads as another tree is not sent', () => {
  const meant = parse('select 1 - (2 - 3) as "a"');
  expect(checkedText('select (1 - (2-3)) a', meant)).toBeDefined();
  for (const text of [
    'select 1 - 2 - 3 as a',
    'select 1 - (2 - 3) as a, 1',
    'select 1 - (2 - 3) as a where true',
    'select 1 - (2 - 3) as a; select',
  ])
    expect(() => checkedText(text, meant)).toThrow(/exactly as it read it/);
});

describe('limits', () => {
  const numbers = (count: number) => Array.from({ length: count }, (_, index) => index + 1);
  const inList = (count: number) =>
    [
      `select id from notes where id in (${numbers(count)
        .map((n) => `$${n}`)
        .join()})`,
      numbers(count),
    ] as const;
  const nested = (open: string, close: string, depth: number) =>
    `select ${open.repeat(depth)}1${close.repeat(depth)} as n`;

  test.each<[string, readonly [string, unknown[]?], RegExp]>([
    ['characters', [`select '${'a'.repeat(LIMITS.characters)}'`], /4,000,000 characters/],
    ['parameters', inList(65_536), /65,535 parameters/],
    ['parameters, with the guard’s own', inList(65_535), /65,535 parameters/],
    ['depth of calls', [nested('abs(', ')', 2000)], /1,000 levels/],
    ['depth of subqueries', [nested('(select ', ')', 2000)], /1,000 levels/],
    ['depth of a chain', [nested('1 + ', '', 100_000)], /1,000 levels/],
    ['depth of brackets', [nested('(', ')', 100_000)], /1,000 levels/],
    [
      'depth of CTEs that refer ahead',
      [
        `with recursive ${numbers(9000)
          .map((n) => `c${n} as (table c${n + 1}),`)
          .join('')} c9001 as (select) select`,
      ],
      /1,000 levels/,
    ],
    ['columns', [`select ${'*,'.repeat(300)} 1 from notes`], /1,664 columns/],
    [
      'uses of columns',
      [
        `select 1 from (select ${'1,'.repeat(1600)} 1) t where ${'t is null and '.repeat(700)} true`,
      ],
      /1,000,000 uses/,
    ],
  ])(
    'past that on %s comes a refusal that names it, and the next query works',
    async (_, [text, values], message) => {
      expect((await rejection(db.query(text, values))).message).toMatch(message);
      expect((await db.query('select 1 as n -- ' + text.slice(0, 30))).rows).toEqual([{ n: 1 }]);
    },
  );

  test('the parser outlives many overflows of its stack', async () => {
    for (const turn of numbers(15)) await rejection(db.query(nested('1 + ', '', 100_000 + turn)));
    expect((await db.query('select 2 as n')).rows).toEqual([{ n: 2 }]);
  });

  test('just below them, a statement is planned', async () => {
    const sent: string[] = [];
    const query = async (text: string, values: unknown[]) =>
      text.includes('as catalog')
        ? pglite.query(text, values)
        : (sent.push(text), { rows: [], fields: [] });
    const own = ownedBy({ user: 'owner' });
    const tables = { notes: { columns: { id: Public, owner: Public }, read: own, write: own } };
    const { db: recorded } = database({ pool: { query, connect: undefined, end: undefined } })
      .tables(tables)
      .as(ada);
    const where = (text: string) => `select 1 from notes where (${text}) > id`;
    for (const text of [
      nested('abs(', ')', 990),
      nested('(select ', ')', 490),
      nested('1 + ', '', 990),
      `select 1${' union all select 1'.repeat(990)}`,
    ])
      await recorded.query(where(text), []);
    await recorded.query(...inList(65_534));
    expect(sent).toHaveLength(5);
  });
});

test('the parser is pinned, since a field that a later one adds would be refused', () => {
  const versionIn = (file: string, name: string) =>
    new RegExp(`"${name}": "(.*?)"`).exec(readFileSync(path.join(root, file), 'utf8'))?.[1];
  expect(versionIn('package.json', 'libpg-query')).toBe(
    versionIn('node_modules/libpg-query/package.json', 'version'),
  );
});

test('depth is refused by its count, and not only once a stack overflows', () => {
  const chain = (length: number) => () => parse(`select ${'1 + '.repeat(length)}1`);
  expect(chain(LIMITS.depth - 10)).not.toThrow();
  expect(chain(LIMITS.depth + 10)).toThrow(/nest/);
});
