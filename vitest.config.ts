import path from 'node:path';
import { defineConfig } from 'vitest/config';
import { entries } from './tools/entries.js';

// The mutation suite points this at a weakened copy.
const sources = process.env['TYPED_IFC_SOURCE'] ?? path.join(import.meta.dirname, 'src');

const project = (name: string, include: string, exclude: string[] = []) => ({
  extends: true as const,
  test: { name, include: [`${include}/**/*.test.ts`], exclude },
});

export default defineConfig({
  resolve: {
    alias: [
      ...entries.map(({ name, module }) => ({
        find: new RegExp(`^${name}$`),
        replacement: path.join(sources, `${module}.ts`),
      })),
      // A test that imports a single file must get the same copy.
      { find: /^\.\.\/\.\.\/src\/(.*)\.js$/, replacement: path.join(sources, '$1.ts') },
    ],
  },
  test: {
    projects: [
      project('main', 'tests', ['tests/slow/**', 'tests/server/**', 'tests/peers/**']),
      project('slow', 'tests/slow'),
      project('server', 'tests/server'),
      project('peers', 'tests/peers'),
    ],
    testTimeout: 240_000,
    hookTimeout: 240_000,
    maxWorkers: 2,
    execArgv: ['--expose-gc'],
  },
});
