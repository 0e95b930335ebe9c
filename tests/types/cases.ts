import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { root } from '../../tools/project.js';

export const typeTest = (name: string) => readFileSync(path.join(root, 'type-tests', name), 'utf8');

const MARK = /[\w.]+([,;]?) \/\* leak: (.+?) \*\//g;
const names = readdirSync(path.join(root, 'type-tests/leaks')).filter((file) =>
  file.endsWith('.ts'),
);

/** Each file of leaks as it stands, and with its comments applied. */
export const files: Record<string, string> = { 'policy.ts': typeTest('policy.ts') };

export const cases = names.flatMap((file) => {
  const text = typeTest(`leaks/${file}`);
  files[`secure/${file}`] = text;
  files[`leak/${file}`] = text.replace(MARK, '$2$1');
  const lineOf = (position: number) => text.slice(0, position).split('\n').length;
  // A case runs from its name to the next one.
  return Array.from(
    text.matchAll(/^ {2}'(.+?)': (?:async )?\(\) =>[^]*?(?=\n {2}'|\n};)/gm),
    ({ 0: entry, 1: name = '', index }) => ({
      file,
      name,
      from: lineOf(index),
      to: lineOf(index + entry.length),
      marks: entry.match(MARK)?.length,
    }),
  );
});
