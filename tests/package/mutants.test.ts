// The mutants are too slow for CI, so a change to the source could outdate one unnoticed.
import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import type { Suite } from '../../evidence/mutation/mutant.js';
import { root } from '../../tools/project.js';

const folder = path.join(root, 'evidence/mutation/suites');

test.each(readdirSync(folder))('every mutant in %s still changes the source', async (name) => {
  const suites = ((await import(path.join(folder, name))) as { default: Suite[] }).default;
  const mutants = suites.flatMap((suite) => suite.mutants);
  const outdated = mutants.filter(({ file, find, replace }) => {
    const text = readFileSync(path.join(root, 'src', file), 'utf8');
    return text.replace(find, replace) === text;
  });
  expect(mutants).not.toEqual([]);
  expect(outdated.map((mutant) => mutant.name)).toEqual([]);
});
