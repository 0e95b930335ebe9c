// The mutants are too slow for CI, so a change to the source could outdate one unnoticed.
import { expect, test } from 'vitest';
import { loadSuites, mutated } from '../../evidence/mutation/load.js';

test('every mutant still changes the source', async () => {
  const suites = await loadSuites();
  expect(suites).not.toEqual([]);
  for (const { mutants } of suites) {
    expect(mutants).not.toEqual([]);
    for (const mutant of mutants) expect.soft(() => mutated(mutant)).not.toThrow();
  }
});
