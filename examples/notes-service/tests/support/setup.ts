// Creating a PGlite database takes seconds, so it is done once, and the tests copy it.
import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import path from 'node:path';
import { brotliDecompressSync } from 'node:zlib';
import { PGlite } from '@electric-sql/pglite';
import type { TestProject } from 'vitest/node';
import { makeFolder, ROOT } from '../../harness/process.js';
import { fixture } from './fixtures.js';
import { patchedCopy, transpile } from './patch.js';

declare module 'vitest' {
  interface ProvidedContext {
    scratch: string;
    /** A folder inside the service's own, where a copy of it finds its packages. */
    copies: string;
  }
}

export default async function setup(project: TestProject): Promise<() => Promise<void>> {
  const scratch = makeFolder();
  await (await PGlite.create(path.join(scratch, 'empty'))).close();
  const old = path.join(scratch, 'first-release');
  mkdirSync(old);
  execFileSync('tar', ['-xf', '-', '-C', old], {
    input: brotliDecompressSync(fixture('folder.tar.br')),
  });
  project.provide('scratch', scratch);

  mkdirSync(path.join(ROOT, '.scratch'), { recursive: true });
  const copies = mkdtempSync(path.join(ROOT, '.scratch', 'copies-'));
  patchedCopy(path.join(copies, 'unpatched'), []);
  transpile(path.join(copies, 'unpatched'));
  project.provide('copies', copies);

  // Not synchronously: there are many files, and Vitest is stopping its last worker meanwhile.
  return async () => {
    for (const folder of [copies, scratch]) await rm(folder, { recursive: true, force: true });
  };
}
