import { inCode } from './mutant.js';
import type { Edit, Suite } from './mutant.js';

/** Mutants of one file of the database guard, with the files in `tests/database` that are to catch them. */
export const guardSuite = (
  file: string,
  tests: readonly string[],
  edits: readonly Edit[],
): Suite => ({
  // So that `npm run test:mutation -- database:` picks all of these.
  mutants: inCode(file, edits).map((mutant) => ({ ...mutant, name: `database: ${mutant.name}` })),
  stages: [tests.map((name) => `tests/database/${name}.test.ts`)],
});
