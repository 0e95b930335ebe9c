import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { PGlite } from '@electric-sql/pglite';
import { root } from '../../tools/project.js';

const manifest = path.join(root, 'node_modules/@electric-sql/pglite/package.json');
const { version } = JSON.parse(readFileSync(manifest, 'utf8')) as { version: string };
const image = path.join(root, '.scratch', `pglite-${version}.tar`);

/** Making a cluster takes longer than most of these tests, so the first one is kept for the others. */
export async function emptyPglite() {
  if (existsSync(image)) return PGlite.create({ loadDataDir: new Blob([readFileSync(image)]) });
  const pglite = await PGlite.create();
  const dump = await pglite.dumpDataDir('none');
  const own = `${image}.${process.pid}`;
  mkdirSync(path.dirname(image), { recursive: true });
  writeFileSync(own, new Uint8Array(await dump.arrayBuffer()));
  renameSync(own, image);
  return pglite;
}
