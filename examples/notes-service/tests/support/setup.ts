// Creating a PGlite database takes seconds, so it is done once, and the tests copy it.
import path from 'node:path';
import { PGlite } from '@electric-sql/pglite';
import type { TestProject } from 'vitest/node';
import { makeFolder, removeFolder } from '../../harness/process.js';

declare module 'vitest' {
  interface ProvidedContext {
    scratch: string;
  }
}

export default async function setup(project: TestProject): Promise<() => void> {
  const scratch = makeFolder();
  await (await PGlite.create(path.join(scratch, 'empty'))).close();
  project.provide('scratch', scratch);
  return () => {
    removeFolder(scratch);
  };
}
