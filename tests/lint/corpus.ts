import { readFileSync } from 'node:fs';

/** The entries of a fixture, each under a `## heading`. */
export function corpus(name: string) {
  const text = readFileSync(new URL(`../fixtures/${name}.txt`, import.meta.url), 'utf8');
  return text
    .split(/^## /m)
    .slice(1)
    .map((entry, index) => {
      const [heading = '', ...lines] = entry.split('\n');
      return { heading, code: lines.join('\n'), file: `app/${name}-${index}.ts` };
    });
}
