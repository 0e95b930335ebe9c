// Removes or weakens each label check, one at a time, in a copy of the source. The tests must fail.
// Usage: npm run test:mutation -- [part of a name or a path]
import { execFile } from 'node:child_process';
import { cpSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { tscPath } from '../../tools/compilers.js';
import { root, withScratch } from '../../tools/project.js';
import { loadSuites, mutated } from './load.js';
import type { Mutant, Suite } from './mutant.js';

function node(args: readonly string[], env: NodeJS.ProcessEnv = {}): Promise<string> {
  return new Promise((resolve) => {
    const options = { cwd: root, env: { ...process.env, ...env }, maxBuffer: 2 ** 28 };
    execFile(process.execPath, args, options, (_, stdout) => {
      resolve(stdout);
    });
  });
}

async function emitDeclarations(folder: string): Promise<void> {
  const config = {
    extends: path.join(root, 'tsconfig.build.json'),
    compilerOptions: { rootDir: 'src', outDir: 'dist', emitDeclarationOnly: true },
    include: ['src'],
    exclude: ['src/lint', 'src/testing'],
  };
  writeFileSync(path.join(folder, 'tsconfig.json'), JSON.stringify(config));
  const output = await node([tscPath('7'), '-p', folder]);
  // A broken declaration would turn into `any`, and let leaks compile for the wrong reason.
  if (/error TS(1\d{3}|2304|2314):/.test(output)) throw new Error(output);
}

interface Report {
  readonly numPassedTests: number;
  readonly testResults: readonly {
    readonly assertionResults: readonly {
      readonly title: string;
      readonly failureMessages: readonly string[];
    }[];
  }[];
}

/** The name of the test that fails, if one does. */
function catcherOf(suite: Suite, mutant?: Mutant): Promise<string | undefined> {
  return withScratch({}, async (folder) => {
    cpSync(path.join(root, 'src'), path.join(folder, 'src'), { recursive: true });
    if (mutant) writeFileSync(path.join(folder, 'src', mutant.file), mutated(mutant));
    if (suite.isOfTypes) await emitDeclarations(folder);
    const env = {
      TYPED_IFC_SOURCE: path.join(folder, 'src'),
      TYPED_IFC_DIST: path.join(folder, 'dist'),
      TYPED_IFC_COMPILERS: '7',
    };
    for (const stage of suite.stages) {
      const flags = ['--bail=1', '--no-isolate', '--maxWorkers=1', '--reporter=json'];
      const report = JSON.parse(
        await node(['node_modules/vitest/vitest.mjs', 'run', ...flags, ...stage], env),
      ) as Report;
      const failed = report.testResults
        .flatMap((file) => file.assertionResults)
        .find(({ failureMessages }) => failureMessages[0]?.includes(suite.says ?? ''));
      if (failed) return failed.title;
      if (report.numPassedTests === 0)
        throw new Error(`No test ran for "${mutant?.name ?? 'the real source'}".`);
    }
    return undefined;
  });
}

const filter = process.argv[2] ?? '';
const tried = new Set<string>();
const queue = (await loadSuites()).flatMap((suite) => {
  const mutants = suite.mutants.filter(({ name, file }) => `${file} ${name}`.includes(filter));
  // Each suite runs on the real source too, where it must pass.
  const parts = mutants.length > 0 ? suite.stages.flat() : [];
  const real = parts.every((part) => tried.has(part)) ? [] : [undefined];
  for (const part of parts) tried.add(part);
  return [...real, ...mutants].map((mutant) => ({ suite, mutant }));
});
const total = queue.filter(({ mutant }) => mutant).length;
let caught = 0;

async function work(): Promise<void> {
  for (let job; (job = queue.shift());) {
    const catcher = await catcherOf(job.suite, job.mutant);
    if (!job.mutant && catcher) throw new Error(`This test fails on the real source: ${catcher}`);
    if (!job.mutant) continue;
    caught += catcher ? 1 : 0;
    const layer = job.suite.isOfTypes ? 'types' : 'runtime';
    console.log(
      catcher
        ? `caught    ${layer}: ${job.mutant.name} (${catcher})`
        : `SURVIVED  ${layer}: ${job.mutant.name}`,
    );
  }
}

await Promise.all([work(), work()]);
console.log(`${caught} of ${total} mutants caught.`);
process.exitCode = total > 0 && caught === total ? 0 : 1;
