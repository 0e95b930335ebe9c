// The manual's recipe for Jest, in a CommonJS project.
import { beforeAll, expect, test } from 'vitest';
import { sh, tsconfig } from '../package/consumer.js';
import { textOf } from '../package/samples.js';
import { asInRoot, manifest, workspace } from './workspace.js';

const project = workspace();
const page = textOf('docs/recipes.md');

const TESTS = `
import * as fc from 'fast-check';
import { label, LIOError, Public, tag, type Labeled } from 'typed-ifc';
import { send } from 'typed-ifc/async';
import { sealer } from 'typed-ifc/sealed';
import { checkNoninterference } from 'typed-ifc/testing';
import { reveal, sink } from 'typed-ifc/trusted';

const hr = tag('hr');

test('send', async () => {
  const perform = jest.fn((entry: { salary: number }) => entry);
  await send(sink(hr, perform), { salary: label(hr, 1) });
  // @ts-expect-error
  await expect(send(sink(Public, perform), { salary: label(hr, 2) })).rejects.toThrow(LIOError);
  expect(perform.mock.calls).toEqual([[{ salary: 1 }]]);
});

test('seal', async () => {
  const data = { at: new Date(1), bytes: Buffer.from('hi') };
  const keys = [Buffer.alloc(32, 1)];
  const { seal, unseal } = sealer<Labeled<'hr', typeof data>>({ keys, purpose: 'jest' });
  expect(reveal(hr, await unseal(await seal(label(hr, data))))).toStrictEqual(data);
});

test('check', async () => {
  const options = { observer: Public, inputs: fc.nat().map((n) => label(hr, n)), seed: 1 };
  await checkNoninterference((salary) => salary.map((n) => 12 * n), options);
  await expect(checkNoninterference((salary) => reveal(hr, salary), options)).rejects.toThrow('fails');
});
`;

let folder: string;
const options = { types: ['jest', 'node'], skipLibCheck: true };

beforeAll(async () => {
  const files = {
    'package.json': '{}',
    // With TypeScript 5.9 this ignores a package's `exports`.
    'tsconfig.json': tsconfig({ ...options, module: 'commonjs' }),
    'nodenext.json': tsconfig({ ...options, noEmit: true }),
    'jest.config.cjs': /^```cjs\n([^]*?)^```/m.exec(page)?.[1] ?? '',
    'ifc.test.ts': TESTS,
  };
  const packages = /npm install --save-dev (jest .*)/.exec(page)?.[1]?.split(' ') ?? [];
  folder = await project('jest', files, [
    ...packages.map((name) => (name === 'jest' ? 'jest@30' : name)),
    '@types/jest@30',
    String(manifest.devDependencies['typescript-5.9']).replace('npm:', ''),
    ...['@types/node', 'fast-check', 'jose'].map(asInRoot),
  ]);
});

const jest = (...args: string[]) =>
  sh(folder, 'npx', 'jest', '--json', '--cacheDirectory=.cache', ...args);

test('with the recipe, Jest runs tests that use the package', async () => {
  expect(JSON.parse(await jest())).toMatchObject({ numPassedTests: 3, success: true });
});

test('without it, Jest cannot load the package', async () => {
  await expect(jest('--config={"preset":"ts-jest"}')).rejects.toThrow(/typed-ifc.dist.index\.js/);
});

test('the same tests compile as CommonJS under nodenext', async () => {
  expect(await sh(folder, 'npx', 'tsc', '--project', 'nodenext.json')).toBe('');
});
