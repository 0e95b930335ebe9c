// Creating a PGlite database takes seconds, so it is done once, and the tests copy it.
import { execFileSync } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import path from 'node:path';
import { brotliDecompressSync } from 'node:zlib';
import { PGlite } from '@electric-sql/pglite';
import type { TestProject } from 'vitest/node';
import { makeFolder, removeFolder } from '../../harness/process.js';
import { fixture } from './fixtures.js';

declare module 'vitest' {
  interface ProvidedContext {
    scratch: string;
  }
}

export default async function setup(project: TestProject): Promise<() => void> {
  const scratch = makeFolder();
  await (await PGlite.create(path.join(scratch, 'empty'))).close();
  const old = path.join(scratch, 'first-release');
  mkdirSync(old);
  execFileSync('tar', ['-xf', '-', '-C', old], {
    input: brotliDecompressSync(fixture('folder.tar.br')),
  });
  project.provide('scratch', scratch);
  return () => {
    removeFolder(scratch);
  };
}
