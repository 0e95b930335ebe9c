// Usage: npm run soak:rules -- [first seed] [policies]
import { soak } from '../lanes.js';
import { RulesLaboratory } from './laboratory.js';
import { onServer } from './stage.js';

await soak({
  file: import.meta.filename,
  unit: 'policies',
  usualCount: 2000,
  searchOn: (client, role) => new RulesLaboratory(onServer(client), role),
});
