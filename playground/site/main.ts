// Builds dist/index.html, and with --serve also serves it.
import type { AddressInfo } from 'node:net';
import path from 'node:path';
import { writeFiles } from '../../tools/project.js';
import { buildPage } from './build.js';
import { serve } from './serve.js';

const PORT = 4173;

const page = await buildPage();
writeFiles(path.join(import.meta.dirname, '../dist'), { 'index.html': page });
console.log('Built playground/dist/index.html: one file, for any static host.');

if (process.argv.includes('--serve')) {
  const { address, port } = (await serve(page, PORT)).address() as AddressInfo;
  console.log(`Open http://${address}:${port}/ (Ctrl+C stops the server).`);
}
