// TypeScript's language service, over files that are all in memory.
import ts from 'typescript';
import type { Project, Questions } from './protocol.js';
import { compile } from './script.js';

const PROGRAM = '/program.ts';

const OPTIONS: ts.CompilerOptions = {
  strict: true,
  target: ts.ScriptTarget.ES2022,
  module: ts.ModuleKind.Preserve,
  paths: { 'typed-ifc': ['/typed-ifc/index.d.ts'] },
  types: [],
  noEmit: true,
};

export function createService({ files, prelude }: Project): Questions {
  let source = '';
  let version = 0;
  const read = (file: string): string | undefined => (file === PROGRAM ? source : files[file]);
  const service = ts.createLanguageService({
    getCompilationSettings: () => OPTIONS,
    getCurrentDirectory: () => '/',
    getDefaultLibFileName: () => '/lib/lib.es2023.d.ts',
    getScriptFileNames: () => [PROGRAM],
    getScriptVersion: (file) => String(file === PROGRAM ? version : 0),
    getScriptSnapshot(file) {
      const text = read(file);
      return text === undefined ? undefined : ts.ScriptSnapshot.fromString(text);
    },
    fileExists: (file) => read(file) !== undefined,
    readFile: read,
  });

  /** Makes `text` the program. Gives a function from the file's spans to ranges of the text. */
  function open(text: string): (start: number, length: number) => { from: number; to: number } {
    const next = `${prelude}${text}\n}}`;
    if (next !== source) version++;
    source = next;
    const inText = (offset: number): number =>
      Math.min(Math.max(offset - prelude.length, 0), text.length);
    return (start, length) => ({ from: inText(start), to: inText(start + length) });
  }

  return {
    compile,
    problems(text) {
      const range = open(text);
      const syntax = service.getSyntacticDiagnostics(PROGRAM);
      // Types of text that does not parse are noise.
      const found = syntax.length > 0 ? syntax : service.getSemanticDiagnostics(PROGRAM);
      return found.map(({ start = 0, length = 0, messageText }) => ({
        ...range(start, length),
        message: ts.flattenDiagnosticMessageText(messageText, '\n'),
      }));
    },
    hover(text, position) {
      const range = open(text);
      const info = service.getQuickInfoAtPosition(PROGRAM, prelude.length + position);
      if (!info) return undefined;
      return {
        ...range(info.textSpan.start, info.textSpan.length),
        type: ts.displayPartsToString(info.displayParts).replace(/^\(alias\) |\nimport \w+$/g, ''),
        documentation: ts.displayPartsToString(info.documentation),
      };
    },
    completions(text, position) {
      open(text);
      const found = service.getCompletionsAtPosition(PROGRAM, prelude.length + position, {});
      return found?.entries.map(({ name }) => name) ?? [];
    },
  };
}
