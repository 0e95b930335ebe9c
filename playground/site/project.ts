// The files that the editor's compiler sees: the library's built declarations, as a user gets them.
import { readFileSync } from 'node:fs';
import path from 'node:path';
import ts from 'typescript';
import * as ifc from 'typed-ifc';
import { dist } from '../../tools/project.js';
import type { Project } from '../compiler/protocol.js';
import { scopeFor } from '../run/world.js';

export function readProject(): Project {
  const entry = path.join(dist, 'index.d.ts');
  const program = ts.createProgram([entry], {
    lib: ['lib.es2023.d.ts'],
    module: ts.ModuleKind.NodeNext,
    types: [],
  });
  const pathOf = (file: ts.SourceFile): string =>
    program.isSourceFileDefaultLibrary(file)
      ? `/lib/${path.basename(file.fileName)}`
      : `/typed-ifc/${path.relative(dist, file.fileName).replaceAll(path.sep, '/')}`;
  const files = {
    ...Object.fromEntries(program.getSourceFiles().map((file) => [pathOf(file), file.text])),
    '/names.ts': readFileSync(path.join(import.meta.dirname, '../run/names.ts'), 'utf8'),
  };

  const checker = program.getTypeChecker();
  const index = program.getSourceFile(entry);
  const library = index && checker.getSymbolAtLocation(index);
  if (!library) throw new Error(`${entry} is missing; run npm run build.`);
  const exported = checker.getExportsOfModule(library).map(({ name }) => name);
  const scope = scopeFor('monitor', { secret: 0, adasNote: 0, sharedNote: 0 }, () => undefined);
  const given = Object.keys(scope).filter((name) => !(name in ifc));
  const prelude = [
    `import { ${exported.join(', ')} } from 'typed-ifc';`,
    `({ ${given.join(', ')} }: import('./names.js').Names) => {{`,
    '',
  ].join('\n');
  return { files, prelude };
}
