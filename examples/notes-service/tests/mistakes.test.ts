import { readFileSync } from 'node:fs';
import path from 'node:path';
import { describe, expect, inject, onTestFinished, test } from 'vitest';
import { launch, ROOT } from '../harness/process.js';
import { analyse } from './support/analyse.js';
import { oldDatabase } from './support/database.js';
import { MISTAKES } from './support/mistakes.js';
import { patchedCopy, transpile } from './support/patch.js';
import { quick } from './support/quick.js';

const copies = MISTAKES.map((mistake, index) => {
  const folder = path.join(inject('copies'), String(index));
  return { ...mistake, folder, files: patchedCopy(folder, mistake.patch) };
});
const entries = ['main.ts', 'worker.ts'];
const { compile, lint } = analyse([
  ...entries.map((entry) => path.join(ROOT, entry)),
  ...copies.map(({ folder }) => path.join(folder, 'main.ts')),
]);

test('the service itself passes the lint', async () => {
  expect(await lint(ROOT, [...entries, 'policy.ts', 'app', 'platform'])).toEqual([]);
});

describe.each(copies)('$title', ({ stoppedBy, folder, files, report, probe }) => {
  test(`is ${report ? `reported by the ${stoppedBy}` : 'missed by the compiler and the lint'}`, async () => {
    const expected = (layer: string): unknown[] =>
      stoppedBy === layer && report ? [expect.stringMatching(report)] : [];
    expect(compile(files)).toEqual(expected('compiler'));
    expect(await lint(folder, files)).toEqual(expected('lint'));
    expect(report ?? probe).toBeDefined();
  });

  if (probe) {
    test(stoppedBy === 'nothing' ? 'gets through' : 'is stopped when it runs', async () => {
      transpile(folder);
      const server = await launch({ ...quick('main', folder), env: { DATA_DIR: oldDatabase() } });
      onTestFinished(() => server.stop('SIGKILL'));
      await probe(server);
    });
  }
});

test('the manual’s table has each mistake, with the layer that stops it', () => {
  const page = readFileSync(path.join(ROOT, '../../docs/notes-service.md'), 'utf8');
  const [, section = ''] = /## Seeded mistakes\n([^]*?)\n## /.exec(page) ?? [];
  const rows = [...section.matchAll(/^\| (.+?) +\| (.+?) +\|/gm)].slice(2);
  expect(rows.map(([, title, layer]) => [title, layer])).toEqual(
    MISTAKES.map(({ title, stoppedBy }) => [title, stoppedBy]),
  );
});
