// What the plugin adds to a type-aware ESLint run, each in a new process.
import { spawnSync } from 'node:child_process';
import path from 'node:path';
import { format } from 'prettier';
import { corpus } from '../tools/corpus.js';
import { root, withScratch } from '../tools/project.js';
import type { Files } from '../tools/project.js';
import { STRICT_PROJECT } from '../tools/safe-mode.js';
import { atMost, median } from './measure.js';
import type { Row } from './measure.js';

const BASE = `import tseslint from 'typescript-eslint';
const base = [...tseslint.configs.recommendedTypeChecked, { languageOptions: { parserOptions: { projectService: true } } }];`;

const PLUGIN = `${BASE} import ifc from 'typed-ifc/eslint';`;

const CONFIGS = {
  'plain.config.js': `${BASE} export default base;`,
  'recommended.config.js': `${PLUGIN} export default [...base, ...ifc.recommended()];`,
  'safe.config.js': `${PLUGIN} export default [...base, ...ifc.safe({ files: ['app/*.ts'] })];`,
  'alone.config.js': `${PLUGIN} export default ifc.safe({ files: ['app/*.ts'] });`,
};
type Config = keyof typeof CONFIGS;

const SETUP = { ...CONFIGS, 'tsconfig.json': STRICT_PROJECT };

const LINES_PER_FILE = 100;

const declaredIn = (text: string): string[] =>
  text.match(/(?<=^(?:export )?(?:function\*?|const|class|interface|type|enum) )\w+/gm) ?? [];

/** Secret code that calls each function that `module` exports. */
function usesOf(module: string, text: string): string {
  const names = text.match(/(?<=^export (?:function\*?|const) )\w+/gm) ?? [];
  return [
    `import type { Labeled } from 'typed-ifc';`,
    `import * as m from './${module}.js';`,
    ...names.map(
      (name) =>
        `export const ${name} = (v: Labeled<'s', Parameters<typeof m.${name}>>) => v.map((a) => m.${name}(...a));`,
    ),
  ].join('\n');
}

/**
 * Copies of the ordinary functions, which mutate far more than most code does, several to a file.
 * In one of every `secretEvery` files, they are all used as secret code.
 */
async function project(lines: number, secretEvery: number): Promise<Record<string, string>> {
  const entries = ['ordinary', 'ordinary-blind'].flatMap((name) =>
    corpus(`tests/fixtures/${name}.txt`),
  );
  const modules = await Promise.all(
    entries.map(({ code }) => format(code, { parser: 'typescript' })),
  );
  const files: Record<string, string> = { ...SETUP };
  for (let index = 0, written = 0, count = 0; written < lines; count++) {
    let text = '';
    while (text.split('\n').length < LINES_PER_FILE) {
      const next = modules[index++ % modules.length] ?? '';
      if (!declaredIn(next).some((name) => declaredIn(text).includes(name))) text += next;
    }
    files[`app/${index}.ts`] = text;
    const uses = count % secretEvery === 0 ? usesOf(String(index), text) : '';
    if (uses) files[`app/${index}-uses.ts`] = uses;
    written += (text + uses).split('\n').length - 1;
  }
  return files;
}

/** Processor time, which other work on the machine disturbs less than it does the clock. */
const REPORT_TIME = `data:text/javascript,process.on('exit', () => { const { user, system } = process.cpuUsage(); console.error(user + system); })`;

function seconds(cwd: string, config: Config, target = 'app'): number {
  const eslint = path.join(root, 'node_modules/eslint/bin/eslint.js');
  const { status, stderr } = spawnSync(
    process.execPath,
    ['--import', REPORT_TIME, eslint, '-c', config, target],
    {
      cwd,
      encoding: 'utf8',
      maxBuffer: 2 ** 28,
    },
  );
  const time = Number(stderr) / 1e6;
  if ((status !== 0 && status !== 1) || !(time > 0)) throw new Error(stderr);
  return time;
}

/** The median time of each config, which are run in turns. */
async function measure(files: Files, rounds: number, ...configs: Config[]): Promise<number[]> {
  const all = await withScratch(files, (folder) =>
    Array.from({ length: rounds }, () => configs.map((config) => seconds(folder, config))),
  );
  return configs.map((_, index) => median(all.map((round) => round[index] ?? NaN)));
}

/** One function that grows by the line, and whose array holds more with each. */
function longFunction(): Promise<number> {
  const pushes = (count: number): string =>
    `export function f() {\nconst rows: { id: number }[] = [];\n${'rows.push({ id: 1 });\n'.repeat(count)}return rows;\n}`;
  const files = { ...SETUP, 'app/short.ts': pushes(1000), 'app/long.ts': pushes(4000) };
  return withScratch(
    files,
    (folder) =>
      seconds(folder, 'alone.config.js', 'app/long.ts') /
      seconds(folder, 'alone.config.js', 'app/short.ts'),
  );
}

export async function lint(): Promise<Row[]> {
  const both: Config[] = ['plain.config.js', 'recommended.config.js'];
  const [smallPlain = NaN, small = NaN] = await measure(await project(2000, 10), 3, ...both);
  const [plain = NaN, large = NaN, safe = NaN] = await measure(
    await project(20_000, 10),
    1,
    ...both,
    'safe.config.js',
  );
  const [densePlain = NaN, dense = NaN] = await measure(await project(20_000, 1), 1, ...both);
  return [
    atMost(
      'type-aware ESLint on 2,000 lines, a tenth of them secret code, with `recommended` to without',
      small / smallPlain,
      1.3,
    ),
    atMost('the same on 20,000 lines', large / plain, 1.3),
    atMost('the same, if every function is secret code', dense / densePlain, 1.3),
    atMost('with `recommended`, 20,000 lines to 2,000', large / small, 10),
    atMost('type-aware ESLint on 20,000 lines, with safe mode to without', safe / plain, 1.25),
    atMost('safe mode on a function of 4,000 pushes, to one of 1,000', await longFunction(), 4),
  ];
}
