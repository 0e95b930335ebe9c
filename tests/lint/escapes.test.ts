import { execFileSync } from 'node:child_process';
import { transformSync } from 'esbuild';
import ifc from 'typed-ifc/eslint';
import { beforeAll, expect, test } from 'vitest';
import { compile } from '../../tools/compilers.js';
import { withScratch } from '../../tools/project.js';
import { lintFolder, lintWith, STRICT_PROJECT } from '../../tools/safe-mode.js';
import { corpus } from '../../tools/corpus.js';

const escapes = corpus('tests/fixtures/escapes.txt');

function program(code: string) {
  const [body, top = ''] = code.split(/^---$/m).reverse();
  return `${top}
import { Fac, label, LIO, newRef, Public, read, readRef, tag, toLabeled, unlabel, writeRef, type Labeled } from 'typed-ifc';
import { first, inOrder } from '../trusted.js';
export default (secret: Labeled<'secret', boolean>) => {\n${String(body)}};`;
}

const sources = {
  ...Object.fromEntries(escapes.map(({ file, code }) => [file, program(code)])),
  'app/harmless.ts': program('return secret.map((s) => [s].sort());'),
  'other.ts': 'export const print = (s: boolean) => console.log(s);',
  'trusted.ts': `
import { Public, tag, toLabeled, type Fac, type LIO } from 'typed-ifc';
import { project, source } from 'typed-ifc/trusted';
export const slow = source(Public, async () => 0);
export const word = /a/g;
export const bytes: Uint8Array = Buffer.alloc(1);
export const buffer = new ArrayBuffer(1);
export const showTo = (f: Fac<unknown>) => (project(tag('secret'), f), project(Public, f));
// A generator may not write publicly and then read a secret. These leave that to the monitor.
export const first = (m: LIO<never, void>) => m as LIO<never, void, string>;
export const inOrder = (m: LIO<'secret', void>) => toLabeled(tag('secret'), m);`,
};

const driver = `
import { writeSync } from 'node:fs';
import { label, tag } from 'typed-ifc';
import { run } from 'typed-ifc/trusted';
const [secret, ...files] = process.argv.slice(2);
for (const file of files) {
  const result = await (await import('./' + file.replace(/ts$/, 'js'))).default(label(tag('secret'), secret === 'true'));
  const shown = JSON.stringify(String(result) === '[LIO]' ? await run(result) : result);
  await new Promise((resolve) => setTimeout(resolve, 2));
  delete Object.prototype.polluted;
  writeSync(1, shown + '\\0');
}`;

let messages: Awaited<ReturnType<typeof lintFolder>>;
let recommended: typeof messages;
let observed: string[][];

beforeAll(async () => {
  await withScratch({ ...sources, 'tsconfig.json': STRICT_PROJECT }, async (folder) => {
    messages = await lintFolder(folder, { files: ['app/**/*.ts'], trusted: ['trusted.ts'] });
    recommended = await lintWith(folder, ifc.recommended({ trusted: ['trusted.ts'] }));
  });
  const scripts = Object.entries(sources).map(([file, code]): [string, string] => [
    file.replace(/ts$/, 'js'),
    transformSync(code, { loader: 'ts', target: 'node20' }).code,
  ]);
  const files = [...escapes.map(({ file }) => file), 'app/harmless.ts'];
  observed = await withScratch({ ...Object.fromEntries(scripts), 'driver.js': driver }, (cwd) =>
    ['true', 'true', 'false'].map((secret) =>
      execFileSync(process.execPath, ['driver.js', secret, ...files], {
        cwd,
        encoding: 'utf8',
      }).split('\0'),
    ),
  );
});

test('there are at least 60 escapes, and all compile', async () => {
  expect(escapes.length).toBeGreaterThanOrEqual(60);
  expect((await compile('7', sources, { types: ['node'], lib: ['esnext'] })).errors).toEqual([]);
});

test('the frame around each escape neither leaks nor is reported', () => {
  expect(messages.get('app/harmless.ts')).toEqual([]);
  expect(observed.map((run) => run[escapes.length])).toEqual(Array(3).fill('"[Labeled]"'));
});

test.each(escapes.map((escape, index) => ({ ...escape, index })))(
  '$heading leaks, and is reported',
  ({ heading, file, index }) => {
    const [first, again, other] = observed.map((run) => run[index]);
    expect(again).toBe(first);
    expect(other).not.toBe(first);
    expect(messages.get(file)?.map(({ ruleId }) => ruleId)).toContain(
      `ifc/${String(heading.split(':')[0])}`,
    );
  },
);

test('recommended lets only these pass, each of which takes intent', () => {
  // Each escape drops the result of its `map`, which is not what stops it.
  const stops = (file: string) =>
    recommended
      .get(file)
      ?.some(({ ruleId }) => ruleId === 'ifc/secret-code' || ruleId === 'ifc/trusted-imports');
  expect(stops('app/harmless.ts')).toBe(false);
  expect(escapes.filter(({ file }) => !stops(file)).map(({ heading }) => heading)).toEqual([
    'globals: the last match of any regular expression',
    'globals: structuredClone with a transfer',
    'syntax: a literal with __proto__',
    'syntax: an iterable that hands out one iterator',
    'members: add with a this argument',
    'members: a stack trace after a secret wait',
    'regexps: a sticky expression in replace',
    'regexps: a reset by match',
    'mutation: add behind a class type',
    'mutation: Object.prototype, through a key',
    'mutation: an object let out by an exception',
    'assertions: a variable of type {} as a record',
    'assertions: a result of type {} as a record',
    'assertions: a cast of a key',
    'any: from JSON.parse',
    'globals: a comment that would switch the rules off',
    'globals: an iterator method that is replaced',
    'members: a stack trace, through a generic getter',
  ]);
});
