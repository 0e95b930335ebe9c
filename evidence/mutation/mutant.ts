/** One check, removed or weakened. */
export interface Mutant {
  readonly name: string;
  /** Its path under `src`. */
  readonly file: string;
  /** It must match, so that a mutant cannot go stale unnoticed. */
  readonly find: string | RegExp;
  readonly replace: string;
}

export type Edit = readonly [name: string, find: Mutant['find'], replace: string];

export const inFile = (file: string, edits: readonly Edit[]): Mutant[] =>
  edits.map(([name, find, replace]) => ({ name, file, find, replace }));

export interface Suite {
  readonly mutants: readonly Mutant[];
  /** Arguments for vitest, to be tried in turn until a test fails. */
  readonly stages: readonly (readonly string[])[];
  /** What the failure must say, if not any will do. */
  readonly says?: string;
  readonly isOfTypes?: true;
}
