import type { Linter } from 'eslint';
import path from 'node:path';
import ifc from 'typed-ifc/eslint';
import { expect, test } from 'vitest';
import { withScratch } from '../../tools/project.js';
import { lintWith } from '../../tools/safe-mode.js';

// These tests are about which files are checked, so the smallest library of types will do.
const compilerOptions = { strict: true, module: 'nodenext', lib: ['es5'], types: [] };
const project = { 'tsconfig.json': JSON.stringify({ compilerOptions }), 'other.js': '' };
const impure = 'export const now = Date.now();';

async function reported(files: Record<string, string>, config: Linter.Config[]) {
  const found = await withScratch({ ...project, ...files }, (folder) => lintWith(folder, config));
  return [...found].flatMap(([file, messages]) => (messages.length > 0 ? file : [])).sort();
}

const allImpure = (...files: string[]) => Object.fromEntries(files.map((file) => [file, impure]));

test.each([
  ...['app', 'app/', 'app/*', 'app/**', 'app/**/*', './app/*.ts', 'app//*.[jt]s', '{app,x}'].map(
    (pattern) => [pattern, 'app/a.ts'],
  ),
  ['app.v2', 'app.v2/a.ts'],
  ['src/(secure)', 'src/(secure)/a.ts'],
  ['src/[tenant]', 'src/[tenant]/a.ts'],
  ['src/[tenant]/**/*.ts', 'src/[tenant]/a.ts'],
  ['src/\\[tenant\\]', 'src/[tenant]/a.ts'],
  ['src/[[...slug]]', 'src/[[...slug]]/a.ts'],
  ['src/[id].ts', 'src/[id].ts'],
])('the pattern %s checks %s, and nothing else', async (pattern, file) => {
  const files = allImpure(file, 'src/t/a.ts', 'src/i.ts');
  expect(await reported(files, ifc.safe({ files: [pattern] }))).toEqual([file]);
});

test.each(['.', '**'])('the pattern %s checks everything', async (pattern) => {
  const config = ifc.safe({ files: [pattern], trusted: ['other.js'] });
  expect(await reported(allImpure('a.ts', 'app/a.ts'), config)).toEqual(['a.ts', 'app/a.ts']);
});

test.each([[['ap']], [['app', 'src/ap/*.ts']], [['app/*.tsx']], [['**/secure']]])(
  'a pattern of %j matches no file, which is an error',
  async (files) => {
    await expect(reported(allImpure('app/a.ts'), ifc.safe({ files }))).rejects.toThrow(
      /matches no file/,
    );
  },
);

test('a second config does not hide a pattern that matches no file', async () => {
  const config = [...ifc.safe({ files: ['ap'] }), ...ifc.safe({ files: ['app'] })];
  await expect(reported(allImpure('app/a.ts'), config)).rejects.toThrow(/matches no file/);
});

test('to trust every file is an error', async () => {
  const config = ifc.safe({ files: ['app'], trusted: ['app'] });
  await expect(reported(allImpure('app/a.ts'), config)).rejects.toThrow(/nothing is checked/);
});

test('a trusted folder may be imported, but for what a ! pattern takes out', async () => {
  const files = {
    ...allImpure('policy/deep/a.ts', 'policy/draft.ts', 'app/policy/a.ts'),
    'app/good.ts': "import '../policy/deep/a.js'; import './policy/a.js';",
    'app/bad.ts': "import '../policy/draft.js';",
  };
  const trusted = ['policy', '!policy/draft.ts', 'app/policy/'];
  expect(await reported(files, ifc.safe({ files: ['app'], trusted }))).toEqual(['app/bad.ts']);
});

test('a ! pattern takes files out of safe mode, and puts none in', async () => {
  const files = {
    ...allImpure('app/a.ts', 'app/a.test.ts', 'app/old/a.ts', 'lib/a.ts'),
    'app/b.ts': "import './old/a.js';",
  };
  const config = ifc.safe({ files: ['app', '!**/*.test.ts', '!app/old'] });
  expect(await reported(files, config)).toEqual(['app/a.ts', 'app/b.ts']);
});

test.each(['**/generated/**', 'src/app/generated', 'src/app/generated/', '**/*.gen.ts', 'src/'])(
  'a safe file is checked although an earlier config ignores %s',
  async (ignored) => {
    const file = 'src/app/generated/client.gen.ts';
    const files = allImpure(file, 'src/app/node_modules/library/index.ts');
    const config = [{ ignores: [ignored] }, ...ifc.safe({ files: ['src/app'] })];
    expect(await reported(files, config)).toEqual([file]);
  },
);

test.each(['dist', 'dist/', 'dist/**', '**/dist/**'])(
  'a leading ** leaves %s ignored, and a file that is imported from there is still checked',
  async (ignored) => {
    const files = {
      ...allImpure('src/app/a.ts', 'dist/app/a.ts'),
      'dist/out.js': 'debugger;',
      'dist/app/pure.ts': "export * from '../../src/app/good.js';",
      'dist/app/relay.ts': "import '../../other/app/relay.js';",
      'other/app/relay.ts': "import '../../dist/app/a.js';",
      'src/app/good.ts': "import '../../dist/app/pure.js';",
      'src/app/bad.ts': "import '../../dist/app/relay.js';",
    };
    const config: Linter.Config[] = [
      { ignores: [ignored] },
      { rules: { 'no-debugger': 'error' } },
      ...ifc.safe({ files: ['**/app/*.ts'] }),
    ];
    expect(await reported(files, config)).toEqual([
      'other/app/relay.ts',
      'src/app/a.ts',
      'src/app/bad.ts',
    ]);
  },
);

test('an import from a folder with a config of its own is reported', async () => {
  const files = {
    ...project,
    'app/pkg/eslint.config.mjs': 'export default [{}];',
    'app/pkg/deep/now.ts': impure,
    'app/plain/one.ts': 'export const one = 1;',
    'app/a.ts': "import './plain/one.js';\nimport './pkg/deep/now.js';",
  };
  const found = await withScratch(files, (cwd) =>
    lintWith(cwd, ifc.safe({ files: ['app/**/*.ts'] })),
  );
  const messages = found.get('app/a.ts');
  expect(messages).toMatchObject([{ line: 2, messageId: 'rival' }]);
  expect(messages?.[0]?.message).toContain(path.join('app', 'pkg', 'eslint.config.mjs'));
});
