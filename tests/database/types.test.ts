import { readFileSync } from 'node:fs';
import path from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { compile, compilers } from '../../tools/compilers.js';
import type { Diagnostic } from '../../tools/compilers.js';
import { root, withScratch } from '../../tools/project.js';

const read = (name: string) => readFileSync(path.join(root, 'type-tests/database', name), 'utf8');

const MARK = /(?:'[^'\n]*'|policy\.\w+|\w+)([,;]?) \/\* leak: (.+?) \*\//g;

function twinsIn(name: string) {
  // Not exported, since nobody needs declarations of the cases.
  const secure = read(name).replace('export default', 'const cases =');
  const file = `wrong-${name}`;
  const lineOf = (position: number) => secure.slice(0, position).split('\n').length;
  // A case runs from its name to the next one.
  const cases = Array.from(
    secure.matchAll(/^ {2}'(.+?)':\s[^]*?(?=\n {2}'|\n};)/gm),
    ({ 0: text, 1: title = '', index }) => {
      const [from, to] = [lineOf(index), lineOf(index + text.length)];
      const has = (error: Diagnostic) =>
        error.file === file && from <= error.line && error.line <= to;
      return { name: title, has, marks: text.match(MARK)?.length };
    },
  );
  return { cases, files: { [name]: secure, [file]: secure.replace(MARK, '$2$1') } };
}

const leaks = twinsIn('leaks.ts');
const ruleLeaks = twinsIn('rules-leaks.ts');
const mistakes = twinsIn('mistakes.ts');

const files = {
  'policy.ts': read('policy.ts'),
  'rules-policy.ts': read('rules-policy.ts'),
  'rules-uses.ts': read('rules-uses.ts'),
  ...leaks.files,
  ...ruleLeaks.files,
  ...mistakes.files,
  'wrong-lookup.ts': `import { data } from './policy.js'; data.unscoped.selectFrom('users').where('email', '=', 'a@example.com');`,
};

const noColumn = (name: string) =>
  `no such column: correct the name, or add it to DB (for pg, to columns)", "${name}"`;
const noParent = (name: string) => `not in the policy: correct the name, or add it", "${name}"`;
const secret = (name: string) =>
  `a rule reads this column, so give it the label Public in columns", "${name}"`;
const NO_OPTION =
  'no such option: write columns, otherColumns, lookup, setBy, nullIsPublic, grants, optional, read or write", "setby"';

/** What the error of each mistake must say. */
const SAYS: Record<string, string> = {
  'a table has no policy': "Property 'keys' is missing",
  'a table is unknown': 'no such table: correct the name, or add it to DB", "messages"',
  'through names an unknown table': noParent('chat'),
  'a through in a through names an unknown table': noParent('rooms'),
  'columns names an unknown column': noColumn('titel'),
  'ownedBy names an unknown column': noColumn('owner'),
  'the label of a column names an unknown column': noColumn('owner'),
  'a scope of write names an unknown column': noColumn('key'),
  'when names an unknown column': noColumn('key'),
  'through names an unknown column': noColumn('chat'),
  'the rule of through names a column of the child':
    'in the rule of through, name a column of the parent", ["chats", "chatId"]',
  'setBy names an unknown column': noColumn('titel'),
  'the rule of setBy names an unknown column': noColumn('key'),
  'the list of lookup names an unknown column': noColumn('titel'),
  'a label of lookup is for an unknown column': noColumn('titel'),
  'a label of lookup is granted': 'names a granted family: write one that a viewer holds directly',
  'nullIsPublic names an unknown column': noColumn('titel'),
  'the id of a grant is an unknown column': noColumn('key'),
  'a grant in a list is to an unknown column': noColumn('owner'),
  'a list of columns lacks as const': 'is typed string: write as const after the policy',
  'an option is unknown': NO_OPTION,
  'a grant has an unknown option': 'no such option: write id and to", "unless"',
  'write has an unknown option': 'no such option: write insert, update and delete", "unless"',
  'a column has no label': 'no label: name them in columns, or give otherColumns a label", "id"',
  'a scope reads a secret column': secret('title'),
  'the id of a grant is a secret column': secret('title'),
  'a rule reads a column that is secret by otherColumns': secret('userId'),
  'otherColumns reads a column that it makes secret': secret('userId'),
  'the rule of through reads a secret of the parent':
    'of the parent, so give it the label Public there", ["chats", "title"]',
  'plain SQL has a through of an unknown table': noParent('chat'),
  'plain SQL has a rule over an unlisted column': noColumn('owner'),
  'plain SQL has a lookup of an unlisted column': noColumn('titel'),
  'plain SQL has public nulls of an unlisted column': noColumn('titel'),
  'plain SQL has an unknown option': NO_OPTION,
  'plain SQL has a rule over a column that is secret by otherColumns': secret('userId'),
};

test('there are at least 25 leaks and 20 under rules, each one name away from its twin', () => {
  expect(leaks.cases.length).toBeGreaterThanOrEqual(25);
  expect(ruleLeaks.cases.length).toBeGreaterThanOrEqual(20);
  const all = [...leaks.cases, ...ruleLeaks.cases, ...mistakes.cases];
  expect(all.filter(({ marks }) => marks !== 1)).toEqual([]);
});

test('each mistake in a policy has the words that its error must say', () => {
  expect(mistakes.cases.map(({ name }) => name)).toEqual(Object.keys(SAYS));
});

describe.each(compilers)('TypeScript %s', (compiler) => {
  let errors: Diagnostic[];
  let declarations: string;
  beforeAll(() =>
    withScratch({}, async (outDir) => {
      const emit = { noEmit: false, declaration: true, emitDeclarationOnly: true, outDir };
      ({ errors } = await compile(compiler, files, emit));
      declarations = ['rules-policy.d.ts', 'rules-uses.d.ts']
        .map((name) => readFileSync(path.join(outDir, name), 'utf8'))
        .join('\n');
    }),
  );

  test('compiles every secure twin, and every secure use', () => {
    expect(errors.filter(({ file }) => !file.startsWith('wrong-'))).toEqual([]);
  });

  test('declares what tables, as and each rule give, by public names alone', () => {
    expect(declarations.match(/.*(node_modules|\/dist\/|\bany\b).*/g)).toBeNull();
  });

  test('says what to write for a plain value in a look-up', () => {
    const found = errors.find(({ file }) => file === 'wrong-lookup.ts');
    expect(found?.text).toContain('label(Public, value)');
  });

  test.each([...leaks.cases, ...ruleLeaks.cases])('refuses when $name', ({ has }) => {
    // A mismatch of types, and not an unknown name or a syntax error.
    expect(errors.find(has)?.code).toMatch(/^TS(2322|2345|2379|2739|2740|2741|2769)$/);
  });

  test.each(mistakes.cases)('says what is wrong, in one error, when $name', ({ name, has }) => {
    expect(errors.filter(has).map(({ text }) => text)).toEqual([
      expect.stringContaining(SAYS[name] ?? ''),
    ]);
  });
});
