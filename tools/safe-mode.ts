// Runs the real ESLint on a folder.
import { ESLint } from 'eslint';
import type { Linter } from 'eslint';
import path from 'node:path';
import ifc from 'typed-ifc/eslint';

export const STRICT_PROJECT = JSON.stringify({
  compilerOptions: {
    strict: true,
    target: 'es2023',
    lib: ['esnext'],
    module: 'nodenext',
    types: ['node'],
    skipLibCheck: true,
    noEmit: true,
    // Or a file that is left out would be looked for in this repository's own project.
    disableSolutionSearching: true,
  },
});

/** The messages for each file, by its path in `folder`. */
export async function lintWith(
  folder: string,
  overrideConfig: Linter.Config[],
): Promise<Map<string, Linter.LintMessage[]>> {
  const eslint = new ESLint({ cwd: folder, overrideConfigFile: true, overrideConfig });
  const results = await eslint.lintFiles(['.']);
  const fatal = results.flatMap(({ messages }) => messages).find((message) => message.fatal);
  if (fatal) throw new Error(`ESLint could not parse a file: ${fatal.message}`);
  return new Map(
    results.map(({ filePath, messages }) => [path.relative(folder, filePath), messages]),
  );
}

/** The same, in safe mode. */
export function lintFolder(
  folder: string,
  options: Parameters<typeof ifc.safe>[0],
): Promise<Map<string, Linter.LintMessage[]>> {
  return lintWith(folder, ifc.safe(options));
}
