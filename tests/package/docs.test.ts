import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import path from 'node:path';
import { transformSync } from 'esbuild';
import { ESLint } from 'eslint';
import ifc from 'typed-ifc/eslint';
import { expect, test } from 'vitest';
import { apiReference, documentedExports } from '../../tools/api-reference.js';
import { compile, compilers } from '../../tools/compilers.js';
import { root, withScratch } from '../../tools/project.js';
import { lintFolder, STRICT_PROJECT } from '../../tools/safe-mode.js';
import { pages, samplesOf, textOf } from './samples.js';

const exports = documentedExports();
const samples = pages.filter((page) => page !== 'docs/api.md').flatMap(samplesOf);
const files = Object.fromEntries(samples.map(({ file, code }) => [file, code]));
const options = { types: ['node'], allowJs: true, checkJs: true };

/** All exports of the package. Where two entries have one name, an example gets that of its own. */
function importsFor(own: string) {
  const named = exports.filter(({ name }) => !name.includes('.'));
  const entryOf = new Map(
    [...named, ...named.filter(({ entry }) => entry === own)].map(({ name, entry }) => [
      name,
      entry,
    ]),
  );
  return Array.from(
    entryOf,
    ([name, entry]) => `import ${name === 'ifc' ? name : `{ ${name} }`} from '${entry}';`,
  ).join(' ');
}

test('every export has an example, and the reference is current', async () => {
  expect(exports.filter(({ text, examples }) => !text || examples.length === 0)).toEqual([]);
  expect(textOf('docs/api.md')).toBe(await apiReference(exports));
});

test.each(compilers)(
  'on TypeScript %s every sample compiles, and gives the error that is shown',
  async (compiler) => {
    const examples = exports.map(({ entry, name, examples }): [string, string] => [
      `api/${entry}/${name}-${name.charCodeAt(0)}.ts`,
      `import fc from 'fast-check'; ${importsFor(entry)}\n${examples.join('\n')}`,
    ]);
    const refused = samples.filter(({ error }) => error);
    const exposed = refused.map(({ file, code }): [string, string] => [
      `${file}.exposed.ts`,
      code.replace('@ts-expect-error', ''),
    ]);
    const { errors } = await compile(
      compiler,
      { ...files, ...Object.fromEntries([...examples, ...exposed]) },
      options,
    );
    expect(errors.filter(({ file }) => !file.endsWith('.exposed.ts'))).toEqual([]);
    expect(refused.length).toBeGreaterThan(3);
    for (const { file, error } of refused) {
      const found = errors.find((candidate) => candidate.file === `${file}.exposed.ts`);
      expect(`error ${String(found?.code)}: ${String(found?.text)}`).toContain(error);
    }
  },
);

test('every sample runs, and prints what its comments say', async () => {
  const scripts = samples.map(({ file, code }): [string, string] => [
    file.replace(/ts$/, 'js'),
    transformSync(code, { loader: 'ts' }).code,
  ]);
  const main = scripts.map(([file]) => `await import('./${file}');`).join('\n');
  const output = await withScratch({ ...Object.fromEntries(scripts), 'main.js': main }, (cwd) =>
    execFileSync(process.execPath, ['main.js'], { cwd, encoding: 'utf8', env: {} }),
  );
  const promised = samples.flatMap(({ code }) =>
    Array.from(
      code.matchAll(/^(?:console\.log|runSync|await run)\(.*\); \/\/ (.*)/gm),
      ([, line]) => line,
    ),
  );
  expect(promised.length).toBeGreaterThan(8);
  expect(output.split('\n')).toEqual(expect.arrayContaining(promised));
});

test('the samples that are said to pass the lint do', async () => {
  const project = { ...files, 'tsconfig.json': STRICT_PROJECT };
  const safe = await withScratch(project, (folder) =>
    lintFolder(folder, { files: ['lint/teams.ts'] }),
  );
  expect(safe.get('lint/teams.ts')).toEqual([]);

  const guide = Object.entries(files).filter(([file]) => /^(README|tutorial)\/.*ts$/.test(file));
  const found = await withScratch(
    { ...Object.fromEntries(guide), 'tsconfig.json': STRICT_PROJECT },
    (cwd) =>
      new ESLint({
        cwd,
        overrideConfigFile: true,
        overrideConfig: ifc.recommended({ trusted: ['**/policy.ts', '**/payments.ts'] }),
      }).lintFiles(['.']),
  );
  expect(found.map(({ messages }) => messages)).toEqual(guide.map(() => []));
});

test('the manual keeps to 22 pages', () => {
  expect(pages.length - 1).toBeLessThanOrEqual(22);
});

test('every link leads somewhere, and the README lists every page', () => {
  for (const page of pages) {
    for (const [, target = '', heading] of textOf(page)
      .replace(/`.*?`/g, '')
      .matchAll(/\]\((?!https:)([^)#\s]*)(?:#([^)]*))?\)/g)) {
      const file = target ? path.join(path.dirname(page), target) : page;
      expect(existsSync(path.join(root, file)), `${page}: ${target}`).toBe(true);
      if (heading)
        expect(textOf(file).toLowerCase().replaceAll(' ', '-')).toContain(`#-${heading}\n`);
    }
  }
  expect(pages.slice(1).filter((page) => !textOf('README.md').includes(`(${page})`))).toEqual([]);
});
