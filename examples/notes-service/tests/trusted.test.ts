import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { format, resolveConfig } from 'prettier';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { ROOT } from '../harness/process.js';

const NO_PART = /^(\.|node_modules|bench|harness|tests|vitest\.config)/;
const TRUSTED = /^(typed-ifc\/(trusted|kysely|sealed)|pg|@electric-sql\/pglite)($|\/)/;

const read = (file: string) => readFileSync(path.join(ROOT, file), 'utf8');

const files = readdirSync(ROOT, { withFileTypes: true })
  .filter(({ name }) => !NO_PART.test(name))
  .flatMap((entry) =>
    entry.isDirectory()
      ? readdirSync(path.join(ROOT, entry.name), { recursive: true, encoding: 'utf8' }).map(
          (file) => path.join(entry.name, file),
        )
      : [entry.name],
  )
  .filter((file) => file.endsWith('.ts'));

const importing = (modules: RegExp) =>
  files.filter((file) =>
    ts.preProcessFile(read(file)).importedFiles.some(({ fileName }) => modules.test(fileName)),
  );

test('only policy.ts imports a trusted entry, a database driver or cryptography', () => {
  expect(files).toContain('app/notes.ts');
  expect(importing(TRUSTED)).toEqual(['policy.ts']);
  expect(importing(/crypto$/)).toEqual(['policy.ts']);
});

test('it has at most 160 lines, as Prettier formats it', async () => {
  const filepath = path.join(ROOT, 'policy.ts');
  const text = await format(read('policy.ts'), { ...(await resolveConfig(filepath)), filepath });
  expect(text).not.toContain('prettier-ignore');
  expect(text.trimEnd().split('\n').length).toBeLessThanOrEqual(160);
});

test('it queries only the users, their tokens and the sealing key', () => {
  const named = read('policy.ts').matchAll(
    /(?:(?:selectFrom|insertInto|deleteFrom)\('|FROM |INTO )(\w+)/g,
  );
  expect(new Set([...named].map(([, table]) => table))).toEqual(
    new Set(['users', 'tokens', 'sealing']),
  );
});

test('no handler is a program', () => {
  expect(files.filter((file) => /\bLIO\b/.test(read(file)))).toEqual([]);
});
