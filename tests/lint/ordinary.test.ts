import { expect, test } from 'vitest';
import { compile } from '../../tools/compilers.js';
import { withScratch } from '../../tools/project.js';
import { lintFolder, STRICT_PROJECT } from '../../tools/safe-mode.js';
import { corpus } from '../../tools/corpus.js';

const functions = corpus('tests/fixtures/ordinary.txt');
const sources = Object.fromEntries(functions.map(({ file, code }) => [file, code]));

test('at most one ordinary function in twenty is reported', async () => {
  expect((await compile('7', sources, { types: ['node'] })).errors).toEqual([]);
  const messages = await withScratch({ ...sources, 'tsconfig.json': STRICT_PROJECT }, (folder) =>
    lintFolder(folder, { files: ['app/**/*.ts'] }),
  );
  const reported = functions.flatMap(({ heading, file }) => {
    const found = messages.get(file);
    return found?.length === 0 ? [] : `${heading}: ${String(found?.[0]?.message)}`;
  });
  expect(reported.map((text) => text.split(':')[0])).toEqual(['totals in a record', 'pick']);
  expect(functions.length).toBeGreaterThanOrEqual(40);
  expect(reported.length / functions.length).toBeLessThanOrEqual(0.05);
});
