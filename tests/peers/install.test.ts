// The package as a user gets it: installed outside the checkout.
import {
  cpSync,
  existsSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
} from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { compilers, tscPath } from '../../tools/compilers.js';
import { root, type Files } from '../../tools/project.js';
import { typeTest } from '../types/cases.js';
import { install, sh, tsconfig } from '../package/consumer.js';
import { pages, samplesOf, textOf } from '../package/samples.js';

const outside = mkdtempSync(path.join(os.tmpdir(), 'typed-ifc-'));
const repository = path.join(outside, 'repository');
const tarball = () =>
  path.join(outside, readdirSync(outside).find((name) => name.endsWith('.tgz')) ?? '');

const project = (name: string, files: Files, ...packages: string[]) =>
  install(path.join(outside, name), files, packages);

beforeAll(async () => {
  // A copy of the working tree, so that building it disturbs no other test.
  const tracked = (
    await sh(root, 'git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard')
  ).split('\0');
  for (const file of tracked.filter((name) => name && existsSync(path.join(root, name))))
    cpSync(path.join(root, file), path.join(repository, file));
  await sh(repository, 'git', 'init');
  await sh(repository, 'git', 'add', '.');
  await sh(
    repository,
    'git',
    '-c',
    'user.name=test',
    '-c',
    'user.email=test@example.invalid',
    '-c',
    'commit.gpgsign=false',
    'commit',
    '-qm',
    'test',
  );
  symlinkSync(path.join(root, 'node_modules'), path.join(repository, 'node_modules'), 'junction');
  await sh(repository, 'npm', 'pack', '--pack-destination', outside);
});

afterAll(() => {
  rmSync(outside, { recursive: true, force: true });
});

const SAMPLE = `
import { label, Public, tag, unlabel, write } from 'typed-ifc';
import { run, sink } from 'typed-ifc/trusted';

const hr = tag('hr');
const salary = unlabel(label(hr, 5200));
const hrFile = sink(hr, (line: string) => console.log('hr: ' + line));
const log = sink(Public, (line: string) => console.log('log: ' + line));

await run(salary.bind((n) => write(hrFile, 'paid ' + n)), { observer: hr });
// @ts-expect-error
salary.bind((n) => write(log, 'paid ' + n));
`;

describe.each([
  ['npm pack', tarball],
  ['a git URL', () => `git+file://${repository}`],
])('installed from %s', (name, spec) => {
  let folder: string;
  beforeAll(async () => {
    folder = await project(name.replaceAll(' ', '-'), { 'main.ts': SAMPLE }, spec());
  });

  test('a program compiles and runs, and its leak does not compile', async () => {
    await sh(folder, process.execPath, tscPath('7'));
    expect(await sh(folder, process.execPath, 'main.js')).toBe('hr: paid 5200\n');
  });

  test('it brings only the parser and pg’s types, and no example', () => {
    const visible = (where: string) =>
      readdirSync(path.join(folder, where)).filter((entry) => !entry.startsWith('.'));
    expect(
      visible('node_modules').filter((entry) => !/^(postgres-|pg-int8|xtend)/.test(entry)),
    ).toEqual(['@pgsql', 'libpg-query', 'pg-types', 'typed-ifc']);
    expect(visible('node_modules/typed-ifc')).toEqual([
      'LICENSE',
      'README.md',
      'dist',
      'docs',
      'package.json',
    ]);
  });

  test('the README’s links work, and so do those between the pages', () => {
    const installed = path.join(folder, 'node_modules/typed-ifc');
    const linksOf = (page: string) =>
      Array.from(
        readFileSync(path.join(installed, page), 'utf8')
          .replace(/`.*?`/g, '')
          .matchAll(/\]\((?!https:)([^)#\s]+)/g),
        ([, target = '']) => path.posix.join(path.dirname(page), target),
      );
    const withinManual = pages.flatMap(linksOf).filter((file) => file.startsWith('docs/'));
    expect(linksOf('README.md')).toContain('docs/api.md');
    expect(
      [...linksOf('README.md'), ...withinManual].filter(
        (file) => !existsSync(path.join(installed, file)),
      ),
    ).toEqual([]);
  });

  test.each([
    ['module', 'await import'],
    ['commonjs', 'require'],
  ])('a %s guards plain SQL', async (type, load) => {
    const pglite = JSON.stringify(
      path.join(root, 'node_modules/@electric-sql/pglite/dist/index.js'),
    );
    const script = `const { principal, Public } = ${load}('typed-ifc'), { database, ownedBy } = ${load}('typed-ifc/pg');
      import(${pglite}).then(async ({ PGlite }) => {
        const pool = new PGlite(), owner = ownedBy({ user: 'owner' });
        await pool.exec("create table notes as values ('ada', 'hers'), ('bo', 'his'); alter table notes rename column1 to owner");
        const data = database({ pool }).tables({ notes: { columns: { owner: Public, column2: owner }, read: owner, write: owner } });
        console.log((await data.as(principal('user', 'ada')).db.query('select * from notes')).rows);
        await data.unscoped.end();
      });`;
    expect(await sh(folder, process.execPath, `--input-type=${type}`, '-e', script)).toBe(
      "[ { owner: 'ada', column2: [Labeled] } ]\n",
    );
  });

  test('require gives the same copy as import', async () => {
    const script = `const { LIO } = require('typed-ifc'); import('typed-ifc/trusted').then(({ runSync }) => console.log(runSync(LIO.of('same'))));`;
    expect(await sh(folder, process.execPath, '--input-type=commonjs', '-e', script)).toBe(
      'same\n',
    );
  });
});

test('a consumer can export inferred programs, with declarations and no platform types', async () => {
  const files = {
    'policy.ts': typeTest('policy.ts'),
    'secure.ts': typeTest('secure.ts'),
    'tsconfig.json': tsconfig({ declaration: true, lib: ['es2022'], outDir: 'out' }),
    'check.json': JSON.stringify({
      extends: './tsconfig.json',
      compilerOptions: { noEmit: true },
      files: ['out/secure.d.ts'],
    }),
  };
  const folder = await project('declarations', files, tarball());
  for (const compiler of compilers) {
    await sh(folder, process.execPath, tscPath(compiler));
    expect(readFileSync(path.join(folder, 'out/secure.d.ts'), 'utf8')).not.toMatch(
      /node_modules|\/dist\/|\bany\b/,
    );
    // What it emits must make sense to the consumer's own consumers.
    await sh(folder, process.execPath, tscPath(compiler), '--project', 'check.json');
  }
});

function sampleWith(text: string, page: string) {
  const sample = samplesOf(page).find(({ code }) => code.includes(text));
  if (!sample) throw new Error(`No sample in ${page} has ${text}`);
  return sample.code;
}

test('safe mode and the checkers work as documented, in a project that compiles with TypeScript 7', async () => {
  const page = pages.find((name) => /(lint|safe-mode)\.md/.test(name)) ?? '';
  const packages =
    /npm install --save-dev (.*typescript-7.*)/.exec(textOf(page))?.[1]?.split(' ') ?? [];
  const files = {
    'eslint.config.js': sampleWith('ifc.safe(', page),
    'src/policy.ts':
      "import { label, tag } from 'typed-ifc'; export const secret = label(tag('hr'), 1); console.log('trusted');",
    'src/app/pure.ts':
      "import { secret } from '../policy.js'; export default secret.map((n) => n + 1);",
    'src/app/leak.ts':
      "import { secret } from '../policy.js'; export default secret.map((n) => console.log(n));",
    'check.ts': sampleWith('checkNoninterference(', 'docs/testing.md'),
  };
  const folder = await project('safe-mode', files, tarball(), 'fast-check@4', ...packages);
  await sh(folder, process.execPath, 'node_modules/typescript-7/bin/tsc');
  await sh(folder, process.execPath, 'check.js');
  await expect(sh(folder, 'npx', 'eslint', '.')).rejects.toThrow(
    /leak\.ts\n.*console\.log.*ifc\/globals\n\n. 1 problem/,
  );
});

test('a server that has lost the parser’s WebAssembly is told so', async () => {
  const folder = await project('bundled', {}, tarball());
  rmSync(path.join(folder, 'node_modules/libpg-query/wasm/libpg-query.wasm'));
  const script = `import { database } from 'typed-ifc/pg';
    const pool = { connect() {}, query: async () => ({ rows: [] }) };
    await database({ pool }).tables({}).unscoped.query('select').catch((error) => console.log(error.message));`;
  expect(await sh(folder, process.execPath, '--input-type=module', '-e', script)).toContain(
    'mark libpg-query as external',
  );
});

test('publint and arethetypeswrong find nothing', async () => {
  expect(await sh(root, 'npx', 'publint', '--strict', tarball())).toContain('All good');
  // Under every kind of resolution. That `require` gets an ES module is meant.
  await sh(root, 'npx', 'attw', tarball(), '--ignore-rules', 'cjs-resolves-to-esm');
});

test('no lock file names a registry', () => {
  for (const folder of ['.', 'examples/notes-service', 'examples/agent-guard']) {
    expect(textOf(`${folder}/package-lock.json`)).not.toMatch(/"resolved": "http/);
  }
});
