// From a program's text to the body of a JavaScript function that gives its last expression.
import ts from 'typescript';
import type { Compiled } from './protocol.js';

const compilerOptions = { target: ts.ScriptTarget.ES2022, module: ts.ModuleKind.Preserve };

export function compile(text: string): Compiled {
  const file = ts.createSourceFile('program.ts', text, compilerOptions.target);
  const [mistake] =
    ts.transpileModule(text, { compilerOptions, reportDiagnostics: true }).diagnostics ?? [];
  if (mistake) {
    const { line } = file.getLineAndCharacterOfPosition(mistake.start ?? 0);
    return {
      error: `Line ${line + 1}: ${ts.flattenDiagnosticMessageText(mistake.messageText, ' ')}`,
    };
  }
  if (ts.isExternalModule(file)) {
    return { error: 'Leave out import and export: all of typed-ifc’s main entry is in scope.' };
  }
  const last = file.statements.at(-1);
  if (!last || !ts.isExpressionStatement(last)) {
    return { error: 'End with the expression to run, such as write(log, 1).' };
  }
  const [before, result] = [text.slice(0, last.getStart(file)), last.expression.getText(file)];
  const body = `${before};return (${result});`;
  return { script: ts.transpileModule(body, { compilerOptions }).outputText };
}
