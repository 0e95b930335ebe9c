import path from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import ts from 'typescript';

const root = path.resolve(import.meta.dirname, '..', '..');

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
  paths: {
    'typed-ifc': [path.join(root, 'dist', 'index.d.ts')],
    'typed-ifc/trusted': [path.join(root, 'dist', 'trusted.d.ts')],
  },
};

/** What `tsc --strict` prints for a file, or nothing if it compiles. */
export function compilerErrors(file: string): string | undefined {
  const found = ts.getPreEmitDiagnostics(ts.createProgram([file], options));
  if (found.length === 0) return undefined;
  const text = ts.formatDiagnosticsWithColorAndContext(found, {
    getCurrentDirectory: () => process.env['INIT_CWD'] ?? process.cwd(),
    getCanonicalFileName: (name) => name,
    getNewLine: () => '\n',
  });
  return process.stdout.isTTY ? text : stripVTControlCharacters(text);
}
