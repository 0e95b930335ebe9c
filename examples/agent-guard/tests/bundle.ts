// Bundles the server once, since starting it through tsx for every test takes most of the run.
import path from 'node:path';
import { build } from 'esbuild';

const home = path.join(import.meta.dirname, '..');

export const bundle = path.join(home, 'node_modules/.cache/agent-guard/server.mjs');

export async function setup(): Promise<void> {
  const entryPoints = [path.join(home, 'main.ts')];
  await build({ entryPoints, outfile: bundle, bundle: true, platform: 'node', format: 'esm' });
}
