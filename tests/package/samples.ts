import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { root } from '../../tools/project.js';

export const textOf = (file: string) => readFileSync(path.join(root, file), 'utf8');

export const pages = [
  'README.md',
  ...readdirSync(path.join(root, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];

/** The samples of a page share a folder. A first line such as `// policy.ts` names the file. */
export function samplesOf(page: string) {
  const blocks = textOf(page).matchAll(/^```(ts|js)\n([^]*?)^```\n(?:\n```text\n([^]*?)\n```)?/gm);
  return Array.from(blocks, ([, language = '', code = '', error], index) => ({
    file: `${path.parse(page).name}/${/^\/\/ ([\w.-]+\.[jt]s)\n/.exec(code)?.[1] ?? `${index}.${language}`}`,
    code,
    /** The compiler's error that the page shows after it. */
    error,
  }));
}
