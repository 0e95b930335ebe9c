// Module hooks that run a user's file where it lies, as an ES module, against this checkout.
import { fileURLToPath, URL } from 'node:url';
import ts from 'typescript';

const watched = new URL('watched.ts', import.meta.url).href;

export function resolve(specifier, context, next) {
  if (specifier === 'typed-ifc/trusted' && context.parentURL !== watched) {
    return { url: watched, shortCircuit: true };
  }
  const isOurs = /^typed-ifc(\/|$)/.test(specifier);
  return next(specifier, isOurs ? { ...context, parentURL: import.meta.url } : context);
}

export function load(url, context, next) {
  if (!/^file:.*\.[cm]?ts$/.test(url)) return next(url, context);
  // Read as the compiler reads it, so that both verdicts are on the same text.
  const { outputText } = ts.transpileModule(ts.sys.readFile(fileURLToPath(url)), {
    compilerOptions: { target: ts.ScriptTarget.ES2023, module: ts.ModuleKind.ESNext },
  });
  return { format: 'module', source: outputText, shortCircuit: true };
}
