// The compiler and ifc.recommended, on copies of the service. One program holds them all, so that
// the libraries' types are read once.
import path from 'node:path';
import { ESLint } from 'eslint';
import ifc from 'typed-ifc/eslint';
import ts from 'typescript';
import { ROOT } from '../../harness/process.js';

export function analyse(roots: readonly string[]) {
  const config: unknown = ts.readConfigFile(path.join(ROOT, 'tsconfig.json'), (file) =>
    ts.sys.readFile(file),
  ).config;
  const program = ts.createProgram(
    roots,
    ts.parseJsonConfigFileContent(config, ts.sys, ROOT).options,
  );

  return {
    compile: (files: readonly string[]): string[] =>
      files
        .flatMap((file) => ts.getPreEmitDiagnostics(program, program.getSourceFile(file)))
        .map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, '\n')),

    lint: async (folder: string, files: string[]): Promise<string[]> => {
      const eslint = new ESLint({
        cwd: folder,
        overrideConfigFile: true,
        overrideConfig: [
          ...ifc.recommended({ trusted: ['policy.ts'], pure: ['zod'] }),
          { languageOptions: { parserOptions: { programs: [program] } } },
        ],
      });
      return (await eslint.lintFiles(files)).flatMap(({ messages }) =>
        messages.map(({ ruleId, message }) => `${ruleId ?? 'eslint'}: ${message}`),
      );
    },
  };
}
