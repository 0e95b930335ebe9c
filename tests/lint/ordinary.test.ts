import { expect, test } from 'vitest';
import { compile } from '../../tools/compilers.js';
import { withScratch } from '../../tools/project.js';
import { lintFolder, STRICT_PROJECT } from '../../tools/safe-mode.js';
import { corpus } from '../../tools/corpus.js';

const functions = ['ordinary', 'ordinary-blind'].flatMap((name) =>
  corpus(`tests/fixtures/${name}.txt`),
);
const sources = Object.fromEntries(functions.map(({ file, code }) => [file, code]));

test('at most one ordinary function in twenty is reported', async () => {
  expect((await compile('7', sources, { types: ['node'] })).errors).toEqual([]);
  const messages = await withScratch({ ...sources, 'tsconfig.json': STRICT_PROJECT }, (folder) =>
    lintFolder(folder, { files: ['app/**/*.ts'] }),
  );
  const reported = functions.flatMap(({ heading, file }) => {
    const found = messages.get(file);
    return found?.length === 0
      ? []
      : `${heading}: ${[...new Set(found?.map(({ ruleId }) => ruleId))].join()}`;
  });
  expect(reported).toEqual([
    'totals in a record: ifc/mutation',
    'type guard: ifc/assertions',
    'safe json: ifc/assertions,ifc/any',
    'summary by category: ifc/mutation',
    'stack class: ifc/mutation',
    'deep equal: ifc/assertions',
  ]);
  expect(functions.length).toBe(125);
  expect(reported.length / functions.length).toBeLessThanOrEqual(0.05);
});
