import path from 'node:path';
import { defineConfig } from 'vitest/config';
import { dist } from '../tools/project.js';

export default defineConfig({
  resolve: {
    alias: {
      'typed-ifc/trusted': path.join(dist, 'trusted.js'),
      'typed-ifc': path.join(dist, 'index.js'),
    },
  },
  test: {
    include: ['tests/*.test.ts'],
    testTimeout: 120_000,
    hookTimeout: 120_000,
    maxWorkers: 2,
    // So that each worker loads TypeScript once.
    isolate: false,
  },
});
