// How often the lint reports code that nobody here wrote.
// Usage: tsx evidence/lint/main.ts <folder with a checkout of each project> [tuning | sample | safe]
// verdicts.json is model-labelled. Harmless means: given data and pure callbacks, the function does no
// I/O and no async work, reads no clock and no random numbers, and changes nothing that it did not make.
import { ESLint } from 'eslint';
import type { Linter } from 'eslint';
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import ifc from 'typed-ifc/eslint';
import { withScratch } from '../../tools/project.js';
import { lintWith } from '../../tools/safe-mode.js';
import { asSecretCode, configOf, exportedFunctions } from './functions.js';
import type { Exported } from './functions.js';

interface Project {
  readonly entries: string[];
  /** Its dependencies that only compute, as its authors would list them. */
  readonly pure: string[];
}

const read = (name: string): unknown =>
  JSON.parse(readFileSync(path.join(import.meta.dirname, name), 'utf8'));
const projects = read('projects.json') as Record<string, Project>;

const SEED = 'typed-ifc 1';
const SAMPLE_SIZE = 100;

const hashOf = ({ id }: Exported): string =>
  createHash('sha256').update(`${SEED} ${id}`).digest('hex');

/** Half of the functions may be looked at while the rules are worked on. The sample is of the others. */
const isForTuning = (each: Exported): boolean => parseInt(hashOf(each).slice(-1), 16) % 2 === 0;

type Reports = [Exported, Linter.LintMessage | undefined][];

async function underRecommended(
  folder: string,
  functions: Exported[],
  { pure }: Project,
): Promise<Reports> {
  const files = {
    'tsconfig.json': JSON.stringify({
      extends: configOf(folder),
      compilerOptions: { composite: false, incremental: false, types: ['node'] },
      files: ['uses.ts'],
      include: [],
      references: [],
    }),
    'uses.ts': [...functions.map(asSecretCode), "import type { Labeled } from 'typed-ifc';"].join(
      '\n',
    ),
  };
  const found = await withScratch(files, (scratch) => lintWith(scratch, ifc.recommended({ pure })));
  const messages = found.get('uses.ts') ?? [];
  if (messages.some(({ ruleId }) => ruleId !== 'ifc/secret-code'))
    throw new Error(JSON.stringify(messages));
  return functions.map((each, index) => [each, messages.find(({ line }) => line === index + 1)]);
}

/** Only a report within the function's own text counts, and none about compiler options. */
async function underSafe(cwd: string, functions: Exported[], { pure }: Project): Promise<Reports> {
  const overrideConfig = ifc.safe({ files: ['src'], trusted: pure });
  const eslint = new ESLint({ cwd, overrideConfigFile: true, overrideConfig });
  const results = await eslint.lintFiles([...new Set(functions.map(({ file }) => file))]);
  if (results.some(({ fatalErrorCount }) => fatalErrorCount > 0))
    throw new Error(`A file of ${cwd} was not parsed.`);
  return functions.map((each) => {
    const [first, last] = each.lines;
    const messages = results.find(({ filePath }) => filePath === each.file)?.messages ?? [];
    return [
      each,
      messages.find(
        ({ line, ruleId, severity }) =>
          first <= line && line <= last && severity === 2 && ruleId !== 'ifc/tsconfig',
      ),
    ];
  });
}

const reportedIn = (reports: Reports): Reports => reports.filter(([, message]) => message);

const share = (reports: Reports): string =>
  `${reportedIn(reports).length} of ${reports.length} reported (${((100 * reportedIn(reports).length) / reports.length).toFixed(1)}%)`;

const [checkouts, mode = 'sample'] = process.argv.slice(2);
if (!checkouts || !['tuning', 'sample', 'safe'].includes(mode))
  throw new Error('Usage: tsx evidence/lint/main.ts <folder> [tuning | sample | safe]');

const all: Reports = [];
for (const [name, project] of Object.entries(projects)) {
  const folder = path.resolve(checkouts, name);
  const functions = exportedFunctions(folder, project.entries).filter(
    (each) => mode !== 'tuning' || isForTuning(each),
  );
  if (functions.length === 0) throw new Error(`${folder} has no exported functions.`);
  const reports = await (mode === 'safe' ? underSafe : underRecommended)(
    folder,
    functions,
    project,
  );
  console.log(`${name}: ${share(reports)}`);
  all.push(...reports);
}
console.log(`all: ${share(all)}\n`);

const sample = all
  .filter(([each]) => !isForTuning(each))
  .sort(([a], [b]) => hashOf(a).localeCompare(hashOf(b)))
  .slice(0, SAMPLE_SIZE);

if (mode === 'tuning') {
  for (const [{ id }, message] of reportedIn(all))
    console.log(`${id}\n  ${String(message?.message)}`);
} else if (mode === 'sample') {
  const verdicts = read('verdicts.json') as Record<string, { harmless: boolean } | undefined>;
  const reported = reportedIn(sample);
  for (const [{ id }, message] of reported.filter(([{ id }]) => !verdicts[id]))
    console.log(`No verdict yet: ${id}\n  ${String(message?.message)}`);
  const harmless = reported.filter(([{ id }]) => verdicts[id]?.harmless !== false);
  console.log(
    `sample: ${share(sample)}, of which ${harmless.length} harmless or without a verdict`,
  );
}
