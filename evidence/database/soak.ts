// Usage: npm run soak:database -- [first seed] [statements]
import { Laboratory } from './evidence.js';
import { soak } from './lanes.js';

await soak({
  file: import.meta.filename,
  unit: 'statements',
  usualCount: 100_000,
  searchOn: (client, role) => new Laboratory(client, role),
});
