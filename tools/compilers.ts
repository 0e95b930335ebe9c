// Runs the real compilers on text, against the built declarations.
import { execFile } from 'node:child_process';
import path from 'node:path';
import { entries } from './entries.js';
import { dist, root, withScratch } from './project.js';
import type { Files } from './project.js';

/** All three ship a `tsc`, so they are called by path. */
const PACKAGES = { '5.9': 'typescript-5.9', '6.0': 'typescript', '7': 'typescript-7' };

export type Compiler = keyof typeof PACKAGES;

/** The mutation suite asks for the fastest one alone. */
export const compilers = (process.env['TYPED_IFC_COMPILERS'] ?? '5.9,6.0,7').split(
  ',',
) as Compiler[];

export const tscPath = (compiler: Compiler): string =>
  path.join(root, 'node_modules', PACKAGES[compiler], 'bin', 'tsc');

export interface Diagnostic {
  readonly file: string;
  readonly line: number;
  readonly column: number;
  readonly code: string;
  /** The message, with its indented explanation. */
  readonly text: string;
}

export interface Compilation {
  readonly errors: Diagnostic[];
  readonly output: string;
}

function tsc(compiler: Compiler, cwd: string): Promise<string> {
  const args = [tscPath(compiler), '--pretty', 'false'];
  return new Promise((resolve, reject) => {
    execFile(process.execPath, args, { cwd, maxBuffer: 2 ** 30 }, (error, stdout, stderr) => {
      // A crash, or an error outside any file, must not pass for "no errors".
      const unexplained = /^error TS/m.test(stdout) || (error && !stdout.includes('): error TS'));
      if (unexplained) reject(new Error(`TypeScript ${compiler} failed:\n${stdout}${stderr}`));
      else resolve(stdout);
    });
  });
}

export async function compile(
  compiler: Compiler,
  files: Files,
  options: Readonly<Record<string, unknown>> = {},
): Promise<Compilation> {
  const compilerOptions = {
    strict: true,
    target: 'es2023',
    lib: ['es2023'],
    module: 'nodenext',
    types: [],
    noEmit: true,
    skipLibCheck: true,
    paths: Object.fromEntries(
      entries.map(({ name, module }) => [name, [path.join(dist, `${module}.d.ts`)]]),
    ),
    ...options,
  };
  const project = { ...files, 'tsconfig.json': JSON.stringify({ compilerOptions }) };
  const output = await withScratch(project, (folder) => tsc(compiler, folder));
  const found = output.matchAll(/^(\S.*?)\((\d+),(\d+)\): error (TS\d+): (.*(?:\n .*)*)/gm);
  const errors = Array.from(found, ([, file = '', line, column, code = '', text = '']) => ({
    file,
    line: Number(line),
    column: Number(column),
    code,
    text,
  }));
  return { errors, output };
}
