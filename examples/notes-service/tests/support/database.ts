import { cpSync, mkdtempSync } from 'node:fs';
import path from 'node:path';
import { inject } from 'vitest';

/** The folder of a new PGlite database with no tables. It is removed after the last test. */
export function emptyDatabase(): string {
  const scratch = inject('scratch');
  const folder = mkdtempSync(path.join(scratch, 'data-'));
  cpSync(path.join(scratch, 'empty'), folder, { recursive: true });
  return folder;
}
