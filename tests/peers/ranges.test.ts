// Each entry that has a peer, really used at both ends of that peer's range.
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { sh, tsconfig } from '../package/consumer.js';
import { samplesOf, textOf } from '../package/samples.js';
import { highest, lowest, type Versions } from './ends.js';
import { asInRoot, manifest, workspace } from './workspace.js';

const project = workspace();

/** For each peer, a program in `uses`, and what it prints. */
const PRINTS = {
  kysely: [
    'insert: [{"id":2,"owner":"ada","text":"[Labeled]"}]',
    'no filter: [{"id":2,"owner":"ada","text":"of ada"}]',
    'nested: [{"id":"ada","notes":[{"text":"of ada"}]},{"id":"bo","notes":[]}]',
    'view: [{"id":2}]',
    'whole row: rejected, ifc',
    'sort: rejected, ifc',
    'raw: [{"id":2,"text":"[Labeled]"}]',
    'takeover: rejected, 23505',
    'stored: [{"text":"of bo"},{"text":"changed"}]',
  ],
  jose: [
    'pinned: 5200',
    'rotated: 5200 at 1970-01-01T00:00:00.000Z, bytes 0,251,255',
    'changed: refused',
    'leak: refused',
  ],
  'fast-check': [
    'secure: passes',
    expect.stringMatching(
      /^leak: Noninterference fails \(seed 1, shrunk \d+ times\).*label\(hr, 0\)/,
    ),
    'skipping some: passes',
    'skipping all: typed-ifc: the search gave up; generate fewer inputs that fc.pre skips.',
  ],
};

const config = (call: string) => `import ifc from 'typed-ifc/eslint'; export default ifc.${call};`;

const files = {
  'tsconfig.json': tsconfig({ skipLibCheck: true, outDir: 'out', rootDir: '.' }),
  ...Object.fromEntries(
    [
      ...Object.keys(PRINTS).map((peer) => `tests/peers/uses/${peer}.ts`),
      'evidence/database/pglite.ts',
      'tests/fixtures/sealed-ifc1.json',
      'type-tests/policy.ts',
      'type-tests/secure.ts',
    ].map((file) => [file, textOf(file)]),
  ),
  'safe.config.js': config("safe({ files: ['src/app'], trusted: ['src/policy.ts'] })"),
  'recommended.config.js': config("recommended({ trusted: ['src/**/policy.ts'], pure: ['zod'] })"),
  // Ordinary code, of which the linter must say nothing.
  ...Object.fromEntries(
    samplesOf('docs/recipes.md')
      .filter(({ file }) => /policy|handlers/.test(file))
      .map(({ file, code }) => [`src/${file}`, code]),
  ),
  'src/policy.ts': `import { label, tag } from 'typed-ifc';
    export const secret = label(tag('hr'), 1);`,
  'src/app/pure.ts': `import { secret } from '../policy.js';
    export default secret.map((n) => { const all = [n]; all.push(1); return all.map(String).join(); });`,
  'src/app/leak.ts': `import { secret } from '../policy.js';
    const seen: number[] = [];
    export const logged = secret.map((n) => console.log(n));
    export default secret.map((n) => seen.push(n));`,
};

test('no peer is without a test', () => {
  expect(Object.keys(manifest.peerDependencies).sort()).toEqual(
    ['eslint', 'typescript', 'typescript-eslint', ...Object.keys(PRINTS)].sort(),
  );
});

describe.each([
  { end: 'lowest', versions: lowest, node: `~${manifest.engines.node.slice('>='.length)}.0` },
  { end: 'highest', versions: highest, node: '24' },
])('at the $end end of every range, on Node $node', ({ end, versions, node: nodeRange }) => {
  let folder: string;
  let wanted: Versions;
  const node = (...args: string[]) =>
    sh(folder, path.join(folder, 'node_modules/node/bin/node'), ...args);

  // typescript-eslint has a range of its own for `typescript`. As the manual advises, a compiler
  // beyond it is installed under an alias, and the linter gets the newest that it can use.
  const aliasOf = (name: string) => (name === 'typescript' && end === 'highest' ? 'tsc' : name);

  beforeAll(async () => {
    wanted = await versions();
    folder = await project(end, files, [
      ...Object.entries(wanted).map(([name, version]) =>
        aliasOf(name) === name ? `${name}@${version}` : `${aliasOf(name)}@npm:${name}@${version}`,
      ),
      `node@${nodeRange}`,
      ...['@electric-sql/pglite', 'zod'].map(asInRoot),
    ]);
    // It fails if a secure program is refused, or a leak is not.
    await node(`node_modules/${aliasOf('typescript')}/bin/tsc`);
  });

  test('those are the versions that were installed', async () => {
    const paths = Object.keys(wanted).map((name) => `node_modules/${aliasOf(name)}/package.json`);
    const script = `${JSON.stringify(paths)}.map((file) => JSON.parse(fs.readFileSync(file)).version).join()`;
    expect((await node('-p', script)).trim()).toBe(Object.values(wanted).join());
  });

  test.for(Object.entries(PRINTS))('the entry for %s works', async ([peer, lines]) => {
    expect((await node(`out/tests/peers/uses/${peer}.js`)).trimEnd().split('\n')).toEqual(lines);
  });

  test.for(['safe', 'recommended'])(
    'ifc.%s reports the two leaks, and nothing else',
    async (mode) => {
      const report = `${mode}.json`;
      const options = ['--config', `${mode}.config.js`, '--format', 'json', '-o', report];
      await expect(node('node_modules/eslint/bin/eslint.js', ...options, 'src')).rejects.toThrow();
      const results = JSON.parse(readFileSync(path.join(folder, report), 'utf8')) as {
        filePath: string;
        messages: { line: number; ruleId: string | null }[];
      }[];
      const found = results.flatMap(({ filePath, messages }) =>
        messages.map(
          ({ line, ruleId }) =>
            `${path.basename(filePath)}:${line} ${String(ruleId?.split('/')[0])}`,
        ),
      );
      expect([...new Set(found)]).toEqual(['leak.ts:3 ifc', 'leak.ts:4 ifc']);
    },
  );
});
