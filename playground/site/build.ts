// The page is one file, so its policy need allow no address at all, not even its own host's.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { build } from 'esbuild';
import type { Content } from '../page/content.js';
import { readMenu } from './menu.js';
import { readProject } from './project.js';

const folder = path.join(import.meta.dirname, '..');

async function bundle(entry: string): Promise<string> {
  const { outputFiles } = await build({
    entryPoints: [path.join(folder, entry)],
    bundle: true,
    minify: true,
    target: 'es2022',
    write: false,
  });
  return outputFiles.map(({ text }) => text).join('');
}

/** A worker made from a `blob:` or `data:` address inherits this, with no header from the host. */
function policyFor(script: string): string {
  const hash = createHash('sha256').update(script).digest('base64');
  return [
    "default-src 'none'",
    `script-src 'sha256-${hash}' 'unsafe-eval'`,
    'worker-src blob: data:',
    "style-src 'unsafe-inline'",
    'img-src data:',
    "base-uri 'none'",
    "form-action 'none'",
  ].join('; ');
}

export async function buildPage(): Promise<string> {
  const [script, style, runner, compiler] = await Promise.all([
    bundle('page/main.ts'),
    bundle('page/style.css'),
    bundle('run/worker.ts'),
    bundle('compiler/worker.ts'),
  ]);
  const content: Content = { menu: readMenu(), project: readProject(), runner, compiler };
  // With no `<` in it, nothing in the data can end its element.
  const data = JSON.stringify(content).replaceAll('<', '\\u003c');
  const parts: Record<string, string> = {
    policy: `<meta http-equiv="Content-Security-Policy" content="${policyFor(script)}" />`,
    style: `<style>${style}</style>`,
    content: `<script type="application/json" id="content">${data}</script>`,
    script: `<script>${script}</script>`,
  };
  return readFileSync(path.join(folder, 'page/index.html'), 'utf8').replace(
    /<!-- (\w+) -->/g,
    (comment, name: string) => parts[name] ?? comment,
  );
}
