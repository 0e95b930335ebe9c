import { cpSync, mkdtempSync } from 'node:fs';
import path from 'node:path';
import { inject } from 'vitest';

function copyOf(original: string): string {
  const scratch = inject('scratch');
  const folder = mkdtempSync(path.join(scratch, 'data-'));
  cpSync(path.join(scratch, original), folder, { recursive: true });
  return folder;
}

/** The folder of a new PGlite database with no tables. It is removed after the last test. */
export const emptyDatabase = (): string => copyOf('empty');

/** The same for the folder that the first release wrote. */
export const oldDatabase = (): string => copyOf('first-release');
