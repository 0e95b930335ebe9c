// Usage: npm run compare -- [--json]
import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { root } from '../tools/project.js';
import { chart } from './chart.js';
import { judgeGenerated } from './generated.js';
import { scores } from './score.js';
import { programTable, scoreTable } from './tables.js';
import { judgeWritten } from './written.js';

const { values } = parseArgs({ options: { json: { type: 'boolean' } } });
const programs = await judgeWritten();
const [written, generated] = [scores(programs), scores(await judgeGenerated())];
const panels = { 'Written programs': written, 'Generated programs': generated };

writeFileSync(path.join(root, 'docs', 'comparison.svg'), chart(panels));
if (values.json) {
  console.log(JSON.stringify({ programs, written, generated }, undefined, 2));
} else {
  console.log(await programTable(programs));
  for (const [title, panel] of Object.entries(panels)) console.log(await scoreTable(title, panel));
  console.log('"All three" is types, monitor and safe mode. The chart is in docs/comparison.svg.');
}
