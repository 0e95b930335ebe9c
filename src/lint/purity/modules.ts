// ESLint gives a rule one file. This reads any other file of the program in the same way.
import type { TSESLint } from '@typescript-eslint/utils';
import { SourceCode } from 'eslint';
import path from 'node:path';
import type ts from 'typescript';
import { childrenOf } from '../ast.js';
import type { Node } from '../ast.js';
import { File } from '../file.js';
import { parse } from '../parser.js';

export function readModule(program: ts.Program, { text, fileName }: ts.SourceFile): File {
  const { ast, services, scopeManager, visitorKeys } = parse(text, {
    filePath: fileName,
    programs: [program],
    sourceType: 'module',
    tsconfigRootDir: path.dirname(path.resolve(fileName)),
    onUnsupportedTypeScriptVersion: 'ignore',
  });
  // The tree is kept as long as the program, and nothing here reads these.
  Object.assign(ast, { tokens: [], comments: [] });
  const parts: unknown = { text, ast, parserServices: services, scopeManager, visitorKeys };
  const source = new SourceCode(parts as SourceCode.Config) as unknown as TSESLint.SourceCode;
  const pending: Node[] = [ast];
  for (const parent of pending) {
    for (const child of childrenOf(source, parent)) pending.push(Object.assign(child, { parent }));
  }
  return new File(source);
}
