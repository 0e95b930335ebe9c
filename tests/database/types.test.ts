import { readFileSync } from 'node:fs';
import path from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { compile, compilers } from '../../tools/compilers.js';
import { root } from '../../tools/project.js';

const read = (name: string) => readFileSync(path.join(root, 'type-tests/database', name), 'utf8');

const secure = read('leaks.ts');
const MARK = /(?:'[^'\n]*'|policy\.\w+|\w+)([,;]?) \/\* leak: (.+?) \*\//g;
const lineOf = (position: number) => secure.slice(0, position).split('\n').length;
// A case runs from its name to the next one.
const cases = Array.from(
  secure.matchAll(/^ {2}'(.+?)': [^]*?(?=\n {2}'|\n};)/gm),
  ({ 0: text, 1: name, index }) => ({
    name,
    from: lineOf(index),
    to: lineOf(index + text.length),
    marks: text.match(MARK)?.length,
  }),
);
const files = {
  'policy.ts': read('policy.ts'),
  'secure.ts': secure,
  'leaks.ts': secure.replace(MARK, '$2$1'),
  'lookup.ts': `import { data } from './policy.js'; data.unscoped.selectFrom('users').where('email', '=', 'a@example.com');`,
};

test('there are at least 25 leaks, each one name away from its twin', () => {
  expect(cases.length).toBeGreaterThanOrEqual(25);
  expect(cases.filter(({ marks }) => marks !== 1)).toEqual([]);
});

describe.each(compilers)('TypeScript %s', (compiler) => {
  let errors: Awaited<ReturnType<typeof compile>>['errors'];
  beforeAll(async () => {
    ({ errors } = await compile(compiler, files));
  });

  test('compiles every secure twin', () => {
    expect(errors.filter(({ file }) => !/^(leaks|lookup)/.test(file))).toEqual([]);
  });

  test('says what to write for a plain value in a look-up', () => {
    expect(errors.find(({ file }) => file === 'lookup.ts')?.text).toContain('label(Public, value)');
  });

  test.each(cases)('refuses when $name', ({ from, to }) => {
    const found = errors.find(
      ({ file, line }) => file === 'leaks.ts' && from <= line && line <= to,
    );
    // A mismatch of types, and not an unknown name or a syntax error.
    expect(found?.code).toMatch(/^TS(2322|2345|2379|2739|2740|2741|2769)$/);
  });
});
