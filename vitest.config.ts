import path from 'node:path';
import { defineConfig } from 'vitest/config';

// The mutation suite points this at a weakened copy.
const sources = process.env['TYPED_IFC_SOURCE'] ?? path.join(import.meta.dirname, 'src');
const source = (file: string): string => path.join(sources, file);

export default defineConfig({
  resolve: {
    alias: [
      { find: /^typed-ifc$/, replacement: source('index.ts') },
      { find: /^typed-ifc\/trusted$/, replacement: source('trusted.ts') },
      { find: /^typed-ifc\/testing$/, replacement: source('testing/index.ts') },
      { find: /^typed-ifc\/eslint$/, replacement: source('lint/index.ts') },
    ],
  },
  test: {
    include: ['tests/**/*.test.ts'],
    testTimeout: 240_000,
    hookTimeout: 240_000,
    maxWorkers: 2,
    execArgv: ['--expose-gc'],
  },
});
