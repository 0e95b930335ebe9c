// What safe mode adds to a type-aware ESLint run, each in a new process.
import { spawnSync } from 'node:child_process';
import path from 'node:path';
import { format } from 'prettier';
import { corpus } from '../tools/corpus.js';
import { root, withScratch } from '../tools/project.js';
import { STRICT_PROJECT } from '../tools/safe-mode.js';
import { atMost, median, times } from './measure.js';
import type { Row } from './measure.js';

const BASE = `import tseslint from 'typescript-eslint';
const base = [...tseslint.configs.recommendedTypeChecked, { languageOptions: { parserOptions: { projectService: true } } }];`;

const CONFIGS = {
  'plain.config.js': `${BASE} export default base;`,
  'safe.config.js': `${BASE} import ifc from 'typed-ifc/eslint'; export default [...base, ...ifc.safe({ files: ['app/*.ts'] })];`,
};

const LINES_PER_FILE = 100;

const declaredIn = (text: string): string[] =>
  text.match(/(?<=^(?:export )?(?:function\*?|const|class|interface|type|enum) )\w+/gm) ?? [];

/** Copies of the ordinary functions, which mutate far more than most code does, several to a file. */
async function project(lines: number): Promise<Record<string, string>> {
  const entries = ['ordinary', 'ordinary-blind'].flatMap((name) =>
    corpus(`tests/fixtures/${name}.txt`),
  );
  const modules = await Promise.all(
    entries.map(({ code }) => format(code, { parser: 'typescript' })),
  );
  const files: Record<string, string> = { ...CONFIGS, 'tsconfig.json': STRICT_PROJECT };
  for (let index = 0, written = 0; written < lines;) {
    let text = '';
    while (text.split('\n').length < LINES_PER_FILE) {
      const next = modules[index++ % modules.length] ?? '';
      if (!declaredIn(next).some((name) => declaredIn(text).includes(name))) text += next;
    }
    files[`app/${index}.ts`] = text;
    written += text.split('\n').length - 1;
  }
  return files;
}

function seconds(cwd: string, config: keyof typeof CONFIGS): number {
  const start = performance.now();
  const eslint = path.join(root, 'node_modules/eslint/bin/eslint.js');
  const { status, stderr } = spawnSync(process.execPath, [eslint, '-c', config, 'app'], {
    cwd,
    encoding: 'utf8',
    maxBuffer: 2 ** 28,
  });
  if (status !== 0 && status !== 1) throw new Error(stderr);
  return (performance.now() - start) / 1000;
}

async function overhead(lines: number, rounds: number): Promise<number> {
  return withScratch(await project(lines), (folder) =>
    median(
      Array.from(
        { length: rounds },
        () => seconds(folder, 'safe.config.js') / seconds(folder, 'plain.config.js'),
      ),
    ),
  );
}

export async function lint(): Promise<Row[]> {
  return [
    atMost(
      'type-aware ESLint on 10,000 lines, with safe mode to without',
      await overhead(10_000, 5),
      1.25,
    ),
    { work: 'the same on 40,000 lines', result: times(await overhead(40_000, 3)) },
  ];
}
