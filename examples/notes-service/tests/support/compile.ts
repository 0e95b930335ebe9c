// Compiles snippets as if they were files of the service, under its tsconfig.json.
import path from 'node:path';
import ts from 'typescript';
import { ROOT } from '../../harness/process.js';

/** Gives a function from each snippet to the first lines of its errors. */
export function compile(snippets: readonly string[]): (snippet: string) => string[] {
  const config: unknown = ts.readConfigFile(path.join(ROOT, 'tsconfig.json'), (file) =>
    ts.sys.readFile(file),
  ).config;
  const { options } = ts.parseJsonConfigFileContent(config, ts.sys, ROOT);
  const nameOf = (snippet: string): string =>
    path.join(ROOT, `snippet-${snippets.indexOf(snippet)}.ts`);
  const files = new Map(snippets.map((snippet) => [nameOf(snippet), snippet]));

  const host = ts.createCompilerHost(options);
  host.readFile = (file) => files.get(file) ?? ts.sys.readFile(file);
  const program = ts.createProgram([...files.keys()], options, host);

  return (snippet) => {
    const file = program.getSourceFile(nameOf(snippet));
    if (file === undefined) throw new Error('that snippet was not compiled');
    return [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)].map(
      ({ messageText }) =>
        typeof messageText === 'string' ? messageText : messageText.messageText,
    );
  };
}
