import { beforeAll, describe, expect, test } from 'vitest';
import { compile, compilers } from '../../tools/compilers.js';
import { cases, files, typeTest } from './cases.js';

test('there are at least 60 leaks, each one name away from its twin', () => {
  expect(cases.length).toBeGreaterThanOrEqual(60);
  // A case that the pattern of names missed would go untested.
  expect(
    Object.values(files)
      .join()
      .match(/\/\* leak: /g),
  ).toHaveLength(cases.length);
  expect(cases.filter(({ marks }) => marks !== 1)).toEqual([]);
});

describe.each(compilers)('TypeScript %s', (compiler) => {
  let errors: Awaited<ReturnType<typeof compile>>['errors'];
  beforeAll(async () => {
    ({ errors } = await compile(compiler, { ...files, 'refused.ts': typeTest('refused.ts') }));
  });

  test('compiles every secure twin', () => {
    expect(errors.filter(({ file }) => !file.startsWith('leak/'))).toEqual([]);
  });

  test('refuses ill-formed labels, false type arguments and looking inside', () => {
    // This is the code for a line that was expected to be refused, and is not.
    expect(errors.filter(({ code }) => code === 'TS2578')).toEqual([]);
  });

  test.each(cases)('refuses when $name', ({ file, from, to }) => {
    const found = errors.filter((e) => e.file === `leak/${file}` && from <= e.line && e.line <= to);
    // A mismatch of types, and not an unknown name or a syntax error.
    expect(found[0]?.code).toMatch(/^TS(2322|2345|2379|2739|2740|2741)$/);
  });

  test.each(cases.filter(({ file }) => file === 'ordinary.ts'))(
    'gives one error, which names both labels, on the offending part when $name',
    ({ file, from, to }) => {
      const found = errors.filter(
        (e) => e.file === `leak/${file}` && from <= e.line && e.line <= to,
      );
      expect(found).toHaveLength(1);
      const [{ line, column, text }] = found as [(typeof found)[0]];
      expect(text).toMatch(/Leak<["`][^>]+, "may not flow to", (Public|["`])/);
      // For a property, the error is on its key.
      const rest = files[`secure/${file}`]?.split('\n')[line - 1]?.slice(column - 1);
      expect(rest).toMatch(/^(\w+: )?\w+,? \/\* leak/);
    },
  );
});
