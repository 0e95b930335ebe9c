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

/** Finds the same tokens however the formatter has broken the lines, and with or without its last commas. */
function inAnyLayout(code: string): RegExp {
  const tokens = (code.match(/\w+|\S/g) ?? []).map((token) =>
    /^\w/.test(token) ? token : `${')]}'.includes(token) ? '(?:,\\s*)?' : ''}\\${token}`,
  );
  return new RegExp(tokens.join('\\s*'));
}

/** As `inFile`, for code that is longer than a line. */
export const inCode = (file: string, edits: readonly Edit[]): Mutant[] =>
  inFile(
    file,
    edits.map(([name, find, replace]) => [
      name,
      typeof find === 'string' ? inAnyLayout(find) : find,
      replace,
    ]),
  );
