import { spawnSync } from 'node:child_process';
import path from 'node:path';
// The rules of `recommended` for ordinary code, and its config.
import { ESLint } from 'eslint';
import ifc from 'typed-ifc/eslint';
import { beforeAll, expect, test } from 'vitest';
import { root, withScratch, writeFiles } from '../../tools/project.js';
import { STRICT_PROJECT } from '../../tools/safe-mode.js';
import { caseFiles, lintProject, misjudged } from './support.js';

const top = `import { Fac, forward, label, LIO, Public, tag, toLabeled, unlabel, write, type Labeled } from 'typed-ifc';
import { confine, send } from 'typed-ifc/async';
import { hrFile, log, mail } from '../trusted/ports.js';
const hr = tag('hr');
const secret = label(hr, 's');
`;

const cases = {
  'only trusted files import the trusted entries': `
import { run } from 'typed-ifc/trusted'; // trusted-imports
import * as all from 'typed-ifc/kysely'; // trusted-imports
import { type Sealer, sealer } from 'typed-ifc/sealed'; // trusted-imports
import old = require('typed-ifc/trusted'); // trusted-imports
export { reveal } from 'typed-ifc/trusted'; // trusted-imports
export * from 'typed-ifc/trusted'; // trusted-imports
void import('typed-ifc/trusted'); // trusted-imports
void import(\`typed-ifc/sealed\`); // trusted-imports
require('typed-ifc/trusted'); // trusted-imports
module.require('typed-ifc/trusted'); // trusted-imports
import type { runSync } from 'typed-ifc/trusted';
import { type evaluate } from 'typed-ifc/trusted';
export type { source } from 'typed-ifc/trusted';
type Sink = typeof import('typed-ifc/trusted').sink;
console.log('typed-ifc/trusted');`,

  'nothing is dropped': `
function* steps() { yield* write(log, 'a'); }
function* numbers() { yield 1; }
write(log, 'a'); // dropped
steps(); // dropped
Date.now() && write(log, 'a'); // dropped
['a'].forEach((line) => write(log, line)); // dropped
['a'].map((line) => write(log, line)); // dropped
await send(hrFile, secret); // dropped
send(hrFile, secret); // dropped
await confine(hr, unlabel(secret)); // dropped
await Promise.all([send(log, 'a'), send(hrFile, secret)]); // dropped
await Promise.allSettled(['a'].map((line) => send(hrFile, line))); // dropped
['a'].forEach(async (line) => { return send(hrFile, line); }); // dropped
secret.map(JSON.parse); // dropped
export const program = LIO.gen(function* () {
  write(hrFile, 'a'); // dropped
  yield* toLabeled(hr, unlabel(secret)); // dropped
  yield* forward(hrFile, secret); // dropped
  yield* LIO.of(1).map(() => write(log, 'a')); // dropped
  yield* write(log, 'a'); yield* steps(); yield* forward(log, 'a');
  void (yield* forward(hrFile, secret));
});
await send(log, 'a'); await send(mail, secret); numbers();
void send(hrFile, secret); void (await confine(hr, unlabel(secret)));
let kept = secret; kept = secret; const queue = [secret]; queue.pop(); new Map().set(1, secret);`,

  'a labeled value is not a condition, and is not compared': `
declare const row: { admin?: Labeled<'hr', boolean>; email?: Labeled<'hr', string>; left: Labeled<'hr', Date | null> };
const fits = secret.map((s) => s === 'a');
if (fits) Date.now(); // conditions
while (!fits) break; // conditions
export const a = fits ? 1 : 0; // conditions
export const b = fits && 1; // conditions
if (a && fits) Date.now(); // conditions
if (row.admin) Date.now(); // conditions
if (Fac.of(true)) Date.now(); // conditions
export const c = secret === label(hr, 's'); // conditions
export const d = row.left === null; // conditions
export const e = row.left ?? 1; // conditions
export const f = [row].filter(({ left }) => left); // conditions
export const g = [secret].includes(secret); // conditions
export const h = Boolean(fits); // conditions
switch (secret) { default: } // conditions
if (row.email && row.admin !== undefined && row.email != null) Date.now();
export const i = [row.email ?? secret, row.email || secret, a && secret, typeof secret === 'object'];`,

  'one leak in a generator is reported at its read and its write': `
export const leak = LIO.gen(function* () {
  const text = yield* unlabel(secret); // flow
  yield* write(log, text); // flow
  return { text };
});
export const user = LIO.gen(function* () { return (yield* leak).text.trim(); });`,
};

const others = {
  'trusted/ports.ts': `import { Public, tag } from 'typed-ifc';
import { sink } from 'typed-ifc/trusted';
export const log = sink(Public, (line: string) => console.log(line));
export const hrFile = sink(tag('hr'), (line: string) => console.log(line));
export const mail = sink(tag('hr'), (line: string) => console.log(line), { reply: Public });`,
  'trusted/draft.ts': "export { run } from 'typed-ifc/trusted';",
  'scripts/plain.ts': "import './other.js'; console.log(1);",
  'scripts/other.ts': "import './plain.js';",
  'scripts/labels.ts': "import '../trusted/ports.js';",
  'tsconfig.json': JSON.stringify({ ...JSON.parse(STRICT_PROJECT), exclude: ['scripts'] }),
};

const { entries, files } = caseFiles(top, cases);
let found: Awaited<ReturnType<typeof lintProject>>;

beforeAll(async () => {
  const config = ifc.recommended({ trusted: ['trusted', '!trusted/draft.ts'] });
  found = await lintProject({ ...others, ...files }, config);
});

const rulesOf = (file: string) => found.get(file)?.map(({ ruleId }) => ruleId);

test.each(entries)('$title', ({ file, code }) => {
  expect(misjudged(code, found.get(file))).toEqual([]);
});

test('a trusted folder is trusted, but for what a ! pattern takes out', () => {
  expect(rulesOf('trusted/ports.ts')).toEqual([]);
  expect(rulesOf('trusted/draft.ts')).toEqual(['ifc/trusted-imports']);
});

test('a file outside tsconfig.json is reported only if it may use labels', () => {
  expect(rulesOf('scripts/plain.ts')).toEqual([]);
  expect(rulesOf('scripts/labels.ts')).toEqual(['ifc/project']);
});

test('a report follows a helper that changes while ESLint stays alive', async () => {
  const compilerOptions = { strict: true, module: 'nodenext', lib: ['es2022'], types: [] };
  const helper = (body: string) => ({ 'z.ts': `export const help = (n: number) => ${body};` });
  const files = {
    'tsconfig.json': JSON.stringify({ compilerOptions }),
    'a.ts': `import { label, Public } from 'typed-ifc'; import { help } from './z.js';
export const v = label(Public, 1).map(help);`,
    ...helper('n'),
  };
  const counts = await withScratch(files, async (cwd) => {
    const eslint = new ESLint({ cwd, overrideConfigFile: true, overrideConfig: ifc.recommended() });
    const count = async () => (await eslint.lintFiles(['a.ts']))[0]?.errorCount;
    const first = await count();
    writeFiles(cwd, helper('n + Date.now()'));
    const saved = await count();
    await eslint.lintText(helper('n + 1')['z.ts'], { filePath: 'z.ts' });
    return [first, saved, await count()];
  });
  expect(counts).toEqual([0, 1, 0]);
});

test.each([
  [{ pure: 'zod' }, /pure must be an array/],
  [{ pure: ['./src/format.ts'] }, /not the name of a package/],
  [{ pure: ['lodash/fp'] }, /not the name of a package/],
  [{ trusted: ['/policy.ts'] }, /is absolute/],
  [{ files: ['src'] }, /unknown option files/],
])('the options %j are refused', (options, message) => {
  expect(() => ifc.recommended(options as never)).toThrow(message);
});

test('the command line reports a file outside tsconfig.json too', async () => {
  const files = {
    'tsconfig.json': JSON.stringify({ compilerOptions: { types: [] }, include: ['a.ts'] }),
    'a.ts': 'export {};',
    'script.ts': "export * from 'typed-ifc';",
    'eslint.config.js': "import ifc from 'typed-ifc/eslint'; export default ifc.recommended();",
  };
  const eslint = path.join(root, 'node_modules/eslint/bin/eslint.js');
  const { stdout } = await withScratch(files, (cwd) =>
    spawnSync(process.execPath, [eslint], { cwd, encoding: 'utf8' }),
  );
  expect(stdout).toMatch(/script\.ts\n.*ifc\/project/);
});
