import { readFileSync } from 'node:fs';
import path from 'node:path';
import { root } from './project.js';

export interface Entry {
  readonly heading: string;
  readonly code: string;
  /** A name to compile or lint it under. */
  readonly file: string;
}

/** The programs in a text file, each under a `## heading`. They are text because many must not lint or compile. */
export function corpus(file: string): Entry[] {
  const entries = readFileSync(path.join(root, file), 'utf8').split(/^## /m).slice(1);
  return entries.map((entry, index) => {
    const [heading = '', ...lines] = entry.split('\n');
    return { heading, code: lines.join('\n'), file: `app/${path.parse(file).name}-${index}.ts` };
  });
}
