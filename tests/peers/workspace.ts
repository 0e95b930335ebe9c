import { cpSync, mkdtempSync, rmSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { afterAll, beforeAll } from 'vitest';
import { root, writeFiles, type Files } from '../../tools/project.js';
import { install, sh } from '../package/consumer.js';
import { textOf } from '../package/samples.js';

export const manifest = JSON.parse(textOf('package.json')) as {
  files: string[];
  engines: { node: string };
  peerDependencies: Record<string, string>;
  devDependencies: Record<string, string>;
};

/** A package at the range that the repository itself develops on. */
export const asInRoot = (name: string) => `${name}@${String(manifest.devDependencies[name])}`;

/** Packs what is built, and gives a function that installs it in a project of its own. */
export function workspace() {
  const outside = mkdtempSync(path.join(os.tmpdir(), 'typed-ifc-'));
  let tarball: string;

  beforeAll(async () => {
    // Without its scripts, or packing would rebuild `dist` under the other tests.
    const copy = path.join(outside, 'package');
    writeFiles(copy, { 'package.json': JSON.stringify({ ...manifest, scripts: {} }) });
    for (const name of manifest.files)
      cpSync(path.join(root, name), path.join(copy, name), { recursive: true });
    tarball = path.join(copy, (await sh(copy, 'npm', 'pack', '--silent')).trim());
  });
  afterAll(() => {
    rmSync(outside, { recursive: true, force: true });
  });

  return (name: string, files: Files, packages: readonly string[]) =>
    install(path.join(outside, name), files, [tarball, ...packages]);
}
