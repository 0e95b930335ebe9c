import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { bundle, EVERYTHING, gzippedSize, TYPICAL } from '../../tools/bundle.js';
import { withScratch } from '../../tools/project.js';

test('typical imports stay under 7,000 bytes', async () => {
  expect(await gzippedSize(TYPICAL)).toBeLessThan(7000);
});

test('a browser bundle holds no SQL parser', async () => {
  expect(await bundle(EVERYTHING)).not.toMatch(/libpg|SelectStmt|WebAssembly/);
});

test('a user of LIO does not bundle Fac', async () => {
  expect(await bundle(EVERYTHING)).toContain('[Fac]');
  expect(await bundle(TYPICAL)).not.toContain('[Fac]');
});

const onPath = (process.env['PATH'] ?? '')
  .split(path.delimiter)
  .map((folder) => path.join(folder, 'chromium'));
const chromium = process.env['CHROMIUM'] ?? onPath.find(existsSync);

test.skipIf(!chromium && !process.env['CI'])(
  'a program runs in Chromium, where the monitor stops a leak',
  async () => {
    const script = await bundle(`
    import { Fac, facet, principal, Public, read, write } from 'typed-ifc';
    import { evaluate, project, run, sink, source } from 'typed-ifc/trusted';
    const ada = principal('user', 'ada');
    const note = read(source(ada, async () => 'private'));
    const lines = [];
    await run(note.bind((text) => write(sink(ada, (line) => lines.push(line)), text)), { observer: ada });
    const { error } = await evaluate(note.bind((text) => write(sink(Public, (line) => lines.push(line)), text)));
    document.body.textContent = [...lines, error.kind, project(Public, facet(ada, Fac.of(1), Fac.of(0)))].join();`);
    const page = await withScratch(
      { 'index.html': `<body><script type="module">${script}</script></body>` },
      (folder) => {
        const quiet = [
          '--disable-gpu',
          '--disable-quic',
          '--no-first-run',
          '--disable-background-networking',
          '--disable-component-update',
          '--disable-sync',
        ];
        // Chromium does not start as root with its sandbox on.
        const asRoot = process.getuid?.() === 0 ? ['--no-sandbox'] : [];
        const url = pathToFileURL(path.join(folder, 'index.html')).href;
        const args = [
          '--headless',
          ...quiet,
          ...asRoot,
          `--user-data-dir=${path.join(folder, 'profile')}`,
          '--dump-dom',
          url,
        ];
        return execFileSync(chromium ?? 'chromium', args, {
          encoding: 'utf8',
          stdio: ['ignore', 'pipe', 'ignore'],
          timeout: 60_000,
        });
      },
    );
    expect(page).toContain('<body>private,ifc,0</body>');
  },
);
