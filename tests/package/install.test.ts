// The package as a user gets it: installed outside the checkout.
import { execFile } from 'node:child_process';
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
import { promisify } from 'node:util';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { compilers, tscPath } from '../../tools/compilers.js';
import { root, writeFiles } from '../../tools/project.js';
import { typeTest } from '../types/cases.js';
import { samplesOf, textOf } from './samples.js';

const outside = mkdtempSync(path.join(os.tmpdir(), 'typed-ifc-'));
const repository = path.join(outside, 'repository');
const tarball = () =>
  path.join(outside, readdirSync(outside).find((name) => name.endsWith('.tgz')) ?? '');
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^npm_(package|lifecycle|config_local_prefix)/.test(name),
  ),
);

async function sh(cwd: string, command: string, ...args: string[]) {
  try {
    return (await promisify(execFile)(command, args, { cwd, env })).stdout;
  } catch (error) {
    throw new Error(`${String(error)}\n${(error as { stdout: string }).stdout}`, { cause: error });
  }
}

const tsconfig = (more: object) =>
  JSON.stringify({
    compilerOptions: { strict: true, module: 'nodenext', target: 'es2022', types: [], ...more },
  });

async function project(name: string, files: Record<string, string>, ...packages: string[]) {
  const folder = path.join(outside, name);
  writeFiles(folder, {
    'package.json': '{ "type": "module" }',
    'tsconfig.json': tsconfig({}),
    ...files,
  });
  await sh(folder, 'npm', 'install', '--prefer-offline', '--no-audit', ...packages);
  return folder;
}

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

describe.each([
  ['npm pack', tarball],
  ['a git URL', () => `git+file://${repository}`],
])('installed from %s', (name, spec) => {
  let folder: string;
  beforeAll(async () => {
    folder = await project(
      name.replaceAll(' ', '-'),
      { 'main.ts': samplesOf('README.md')[0]?.code ?? '' },
      spec(),
    );
  });

  test('the README’s first example compiles and runs', async () => {
    await sh(folder, process.execPath, tscPath('7'));
    expect(await sh(folder, process.execPath, 'main.js')).toBe('hr: paid 5200\n');
  });

  test('it brings no other package, and no example', () => {
    const visible = (where: string) =>
      readdirSync(path.join(folder, where)).filter((entry) => !entry.startsWith('.'));
    expect(visible('node_modules')).toEqual(['typed-ifc']);
    expect(visible('node_modules/typed-ifc')).toEqual([
      'LICENSE',
      'README.md',
      'dist',
      'package.json',
    ]);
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

test('safe mode and the checkers work as documented, in a project that compiles with TypeScript 7', async () => {
  const packages =
    /npm install --save-dev (.*typescript-7.*)/
      .exec(textOf('docs/safe-mode.md'))?.[1]
      ?.split(' ') ?? [];
  const files = {
    'eslint.config.js': samplesOf('docs/safe-mode.md')[0]?.code ?? '',
    'src/policy.ts':
      "import { label, tag } from 'typed-ifc'; export const secret = label(tag('hr'), 1); console.log('trusted');",
    'src/app/pure.ts':
      "import { secret } from '../policy.js'; export default secret.map((n) => n + 1);",
    'src/app/leak.ts':
      "import { secret } from '../policy.js'; export default secret.map((n) => console.log(n));",
    'check.ts': samplesOf('docs/testing.md')[0]?.code ?? '',
  };
  const folder = await project('safe-mode', files, tarball(), 'fast-check@4', ...packages);
  await sh(folder, process.execPath, 'node_modules/typescript-7/bin/tsc');
  await sh(folder, process.execPath, 'check.js');
  await expect(sh(folder, 'npx', 'eslint', '.')).rejects.toThrow(
    /leak\.ts\n.*console\.log.*ifc\/globals\n\n. 1 problem/,
  );
});

test('publint and arethetypeswrong find nothing', async () => {
  expect(await sh(root, 'npx', 'publint', '--strict', tarball())).toContain('All good');
  await sh(root, 'npx', 'attw', '--profile', 'esm-only', tarball());
});

test('no lock file names a registry', () => {
  for (const folder of ['.', 'examples/notes-service', 'examples/agent-guard']) {
    expect(textOf(`${folder}/package-lock.json`)).not.toMatch(/"resolved": "http/);
  }
});
