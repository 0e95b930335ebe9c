// Usage: npm run bench -- [runs] [ordinary] [facets] [labels] [types] [lint] [size] [http]
import { execFileSync } from 'node:child_process';
import os from 'node:os';
import path from 'node:path';
import { EVERYTHING, gzippedSize, TYPICAL } from '../tools/bundle.js';
import { root } from '../tools/project.js';
import { facets } from './facets.js';
import { labels } from './labels.js';
import { lint } from './lint.js';
import { times } from './measure.js';
import type { Row } from './measure.js';
import { ordinary } from './ordinary.js';
import { runs } from './runs.js';
import { types } from './types.js';
import { runEveryOperation } from './warm.js';

async function size(): Promise<Row[]> {
  const [all, typical] = [await gzippedSize(EVERYTHING), await gzippedSize(TYPICAL)];
  const bytes = (count: number): string => `${count.toLocaleString('en')} bytes`;
  return [
    { work: 'both core entries, minified and gzipped', result: bytes(all) },
    {
      work: 'tags, programs, sources, sinks and `run` alone',
      result: bytes(typical),
      target: `< ${bytes(7000)}`,
      isMet: typical < 7000,
    },
  ];
}

function http(): Row[] {
  const npm = (...args: string[]): string =>
    execFileSync('npm', args, { cwd: path.join(root, 'examples/notes-service'), encoding: 'utf8' });
  npm('ci');
  const { ratio } = JSON.parse(npm('run', '--silent', 'bench', '--', '--json')) as {
    ratio: number;
  };
  return [
    {
      work: 'throughput of the notes service, to the same routes without labels',
      result: times(ratio),
      target: '≥ 0.95×',
      isMet: ratio >= 0.95,
    },
  ];
}

const GROUPS: Record<string, () => Row[] | Promise<Row[]>> = {
  runs,
  ordinary,
  facets,
  labels,
  types,
  lint,
  size,
  http,
};
const asked = process.argv.slice(2);
if (!asked.every((name) => name in GROUPS))
  throw new Error(`Choose among ${Object.keys(GROUPS).join(', ')}.`);

await runEveryOperation();
console.log(
  `Node ${process.version}, ${os.availableParallelism()} cores of ${String(os.cpus()[0]?.model)}\n`,
);
console.log('| Work | Result | Target |\n| --- | --- | --- |');
for (const [name, group] of Object.entries(GROUPS)) {
  if (asked.length > 0 && !asked.includes(name)) continue;
  for (const { work, result, target = '', isMet } of await group()) {
    console.log(`| ${work} | ${result} | ${target}${isMet === false ? ', missed' : ''} |`);
  }
}
