import path from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import ts from 'typescript';
import { entries } from '../../tools/entries.js';
import { dist, root } from '../../tools/project.js';

const options: ts.CompilerOptions = {
  strict: true,
  noEmit: true,
  skipLibCheck: true,
  allowImportingTsExtensions: true,
  target: ts.ScriptTarget.ES2023,
  module: ts.ModuleKind.Preserve,
  moduleDetection: ts.ModuleDetectionKind.Force,
  types: ['node'],
  typeRoots: [path.join(root, 'node_modules', '@types')],
  // The file may lie outside this package.
  paths: Object.fromEntries(
    entries.map(({ name, module }) => [name, [path.join(dist, `${module}.d.ts`)]]),
  ),
};

/** What `tsc --strict` prints for a file, or nothing if it compiles. */
export function compilerErrors(file: string): string | undefined {
  const found = ts.getPreEmitDiagnostics(ts.createProgram([file], options));
  if (found.length === 0) return undefined;
  // What is related points into the library's own declarations.
  const own = found.map((diagnostic) => ({ ...diagnostic, relatedInformation: undefined }));
  const text = ts.formatDiagnosticsWithColorAndContext(own, {
    getCurrentDirectory: () => process.env['INIT_CWD'] ?? process.cwd(),
    getCanonicalFileName: (name) => name,
    getNewLine: () => '\n',
  });
  return process.stdout.isTTY ? text : stripVTControlCharacters(text);
}
