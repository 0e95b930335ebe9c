import { cpSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import ts from 'typescript';
import { ROOT } from '../../harness/process.js';

/** The files and folders that make up the service. */
export const SOURCES = ['main.ts', 'worker.ts', 'policy.ts', 'schema.sql', 'app', 'platform'];

/** Each `from` must be in its file exactly once. */
export type Patch = readonly (readonly [file: string, from: string, to: string])[];

/** Copies the service to `folder` and patches it. Gives the TypeScript files that changed. */
export function patchedCopy(folder: string, patch: Patch): string[] {
  for (const name of SOURCES) {
    cpSync(path.join(ROOT, name), path.join(folder, name), { recursive: true });
  }
  for (const [name, from, to] of patch) {
    const file = path.join(folder, name);
    const parts = readFileSync(file, 'utf8').split(from);
    if (parts.length !== 2) throw new Error(`${name} has ${parts.length - 1} of: ${from}`);
    writeFileSync(file, parts.join(to));
  }
  const changed = new Set(patch.map(([name]) => path.join(folder, name)));
  return [...changed].filter((file) => file.endsWith('.ts'));
}

/** Strips the types from a copy without checking them. */
export function transpile(folder: string): void {
  const compilerOptions = { target: ts.ScriptTarget.ES2022, verbatimModuleSyntax: true };
  for (const name of readdirSync(folder, { recursive: true, encoding: 'utf8' })) {
    if (!name.endsWith('.ts')) continue;
    const file = path.join(folder, name);
    writeFileSync(
      file.replace(/ts$/, 'js'),
      ts.transpile(readFileSync(file, 'utf8'), compilerOptions),
    );
  }
}
