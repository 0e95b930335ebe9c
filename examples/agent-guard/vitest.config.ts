import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: { include: ['tests/*.test.ts'], testTimeout: 30_000, maxWorkers: 2 },
});
