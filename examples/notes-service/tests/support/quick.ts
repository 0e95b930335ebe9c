import path from 'node:path';
import { inject } from 'vitest';

/**
 * Options for a process that serves only a few requests, from a transpiled copy. It starts in half
 * the time without tsx, and without optimising PGlite's code.
 */
export const quick = (entry: 'main' | 'worker', copy = 'unpatched') => ({
  entry: path.resolve(inject('copies'), copy, `${entry}.js`),
  flags: ['--no-wasm-tier-up', '--no-wasm-dynamic-tiering'],
});
