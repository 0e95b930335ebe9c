import { createRequire } from 'node:module';
import { describe, expect, test } from 'vitest';
import { compile, compilers } from '../../tools/compilers.js';
import { root } from '../../tools/project.js';
import { typeTest } from './cases.js';

const names = ['policy.ts', 'laws.ts', 'inferred.ts', 'secure.ts', 'ordinary.ts'];
const files = Object.fromEntries(names.map((name) => [name, typeTest(name)]));

describe.each(compilers)('TypeScript %s', (compiler) => {
  test('accepts the laws, inferred types and secure programs', async () => {
    expect((await compile(compiler, files, { skipLibCheck: false })).errors).toEqual([]);
  });
});

test('tsd agrees on exact types and variance', async () => {
  const tsd = createRequire(import.meta.url)('tsd') as typeof import('tsd');
  const found = await tsd.default({
    cwd: root,
    typingsFile: 'dist/index.d.ts',
    testFiles: ['type-tests/api.test-d.ts'],
  });
  expect(found).toEqual([]);
});
