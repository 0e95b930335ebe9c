import { ESLint } from 'eslint';
import path from 'node:path';
import ifc from 'typed-ifc/eslint';
import { expect, test } from 'vitest';
import { withScratch } from '../../tools/project.js';
import { lintFolder, STRICT_PROJECT } from '../../tools/safe-mode.js';

async function rulesBroken(files: Record<string, string>, trusted: string[] = []) {
  const found = await withScratch({ 'tsconfig.json': STRICT_PROJECT, ...files }, (folder) =>
    lintFolder(folder, { files: ['app/**'], trusted }),
  );
  return Object.fromEntries(
    [...found].map(([file, messages]) => [file, messages.map(({ ruleId }) => ruleId)]),
  );
}

const printer = 'export const print = (x: string) => console.log(x); export type Text = string;';

test('only safe files, trusted files, trusted packages and types may be imported', async () => {
  const allowed = {
    'app/pure.ts': 'export const one = 1;',
    'app/a.ts': "export { one } from './pure.js'; export * from 'typed-ifc';",
    'app/b.ts': "export { print } from '../policy.js'; export { print as p } from './policy.js';",
    'app/c.ts':
      "import type { Text } from '../other.js'; import { type Stats } from 'node:fs'; export type T = [Text, Stats];",
    'app/d.ts': "export { join } from 'node:path/posix';",
  };
  const refused = {
    'app/e.ts': "import '../other.js';",
    'app/f.ts': "export * from '../other.js';",
    'app/g.ts': "export { run } from 'typed-ifc/trusted';",
    'app/k.ts': "export { send } from 'typed-ifc/async';",
    'app/h.ts': "export { print } from './typed.js';",
    'app/i.ts': "export * from 'node:path/../fs';",
    'app/j.ts': "import {} from './missing.js';",
  };
  const others = {
    'policy.ts': printer,
    'app/policy.ts': printer,
    'other.ts': printer,
    'app/typed.d.ts': 'export declare function print(x: string): void;',
  };
  const found = await rulesBroken({ ...allowed, ...refused, ...others }, [
    './policy.ts',
    'app/policy.ts',
    'node:path',
    'typed-ifc',
  ]);
  for (const file of Object.keys(allowed)) expect(found[file], file).toEqual([]);
  for (const file of Object.keys(refused)) expect(found[file], file).toEqual(['ifc/imports']);
  for (const file of ['policy.ts', 'app/policy.ts', 'other.ts'])
    expect(found[file] ?? [], file).toEqual([]);
});

test.each([
  [{ strict: false }, ['ifc/tsconfig']],
  [{ strict: true, strictFunctionTypes: false }, ['ifc/tsconfig']],
  [{ strict: true, noCheck: true }, ['ifc/tsconfig']],
  [{ strict: true }, []],
])('the compiler options %j give %j', async (compilerOptions, rules) => {
  const found = await rulesBroken({
    'tsconfig.json': JSON.stringify({ compilerOptions: { ...compilerOptions, lib: ['es5'] } }),
    'app/a.ts': 'export const one = 1;',
  });
  expect(found['app/a.ts']).toEqual(rules);
});

test.each([{ verbatimModuleSyntax: true }, { erasableSyntaxOnly: true }])(
  'under %j, only `import type` keeps an unchecked module from running',
  async (options) => {
    const compilerOptions = { strict: true, module: 'nodenext', lib: ['es5'], ...options };
    const found = await rulesBroken({
      'tsconfig.json': JSON.stringify({ compilerOptions }),
      'other.ts': printer,
      'app/a.ts': "import { type Text } from '../other.js'; export type T = Text;",
      'app/b.ts': "export { type Text } from '../other.js';",
      'app/c.ts': "import type { Text } from '../other.js'; export type T = Text;",
    });
    expect(found).toEqual({
      'app/a.ts': ['ifc/imports'],
      'app/b.ts': ['ifc/imports'],
      'app/c.ts': [],
    });
  },
);

test('patterns are relative to the config file, wherever ESLint is started', async () => {
  const files = {
    'tsconfig.json': JSON.stringify({
      compilerOptions: { strict: true, module: 'nodenext', lib: ['es5'] },
    }),
    'eslint.config.js':
      "import ifc from 'typed-ifc/eslint'; export default ifc.safe({ files: ['app/*.ts'], trusted: ['policy.ts'] });",
    'policy.ts': printer,
    'other.ts': printer,
    'app/a.ts': "export * from '../policy.js';\nexport * as other from '../other.js';",
  };
  const [result] = await withScratch(files, (folder) =>
    new ESLint({ cwd: path.join(folder, 'app') }).lintFiles(['a.ts']),
  );
  expect(result?.messages.map(({ line }) => line)).toEqual([2]);
});

test.each([
  [undefined, /files must be an array/],
  [{ files: 'src/**' }, /files must be an array/],
  [{ files: [] }, /nothing would be checked/],
  [{ files: ['a'], trusted: [1] }, /trusted must be an array/],
  [{ files: ['!a'] }, /nothing would be checked/],
  [{ files: ['/srv/app'] }, /is absolute/],
  [{ files: ['C:/app'] }, /is absolute/],
  [{ files: ['src\\app'] }, /has a backslash/],
  [{ files: ['../app'] }, /above all it names/],
  [{ files: ['a'], trusted: ['src\\policy.ts'] }, /in trusted has a backslash/],
  [{ files: ['a'], trust: [] }, /unknown option trust/],
])('the options %j are refused', (options, message) => {
  expect(() => ifc.safe(options as never)).toThrow(message);
});

test('the clock, randomness and syntax that loads code are refused', async () => {
  const uses = [
    'Date.now()',
    'new Date()',
    'Date()',
    'Math.random()',
    'performance.now()',
    'new WeakRef({})',
    'Symbol.for("a")',
    'new Intl.DateTimeFormat().format()',
    'import.meta.url',
    'Promise.resolve(1)',
    '(p: Promise<1>) => p.then(String)',
    'null!',
    'function () { return arguments; }',
    'JSON.stringify(new Error(), ["stack"])',
    '() => { using x = null; }',
    '() => { debugger; }',
    'class { accessor x = 1; }',
    'class { x!: 1; }',
  ];
  const found = await rulesBroken(
    Object.fromEntries(uses.map((use, index) => [`app/${index}.ts`, `export default ${use};`])),
  );
  expect(uses.filter((_, index) => !found[`app/${index}.ts`]?.length)).toEqual([]);
});
