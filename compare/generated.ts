// Judges generated programs. They have literal labels, and no cast, side effect or release.
import { RELEASES } from '../evidence/programs/generator.js';
import { executeFaceted, writesAt } from '../evidence/programs/multi-execution.js';
import { BITS, withTags } from '../evidence/programs/implementation.js';
import { interference, writesSeen } from '../evidence/programs/observation.js';
import { randomProgram } from '../evidence/programs/program.js';
import type { Program } from '../evidence/programs/program.js';
import { verdicts } from '../evidence/programs/theorems.js';
import {
  declarations,
  executeAll,
  forEachSetting,
  IMPORTS,
  load,
  NAMES,
} from '../evidence/programs/world.js';
import type { Transcript } from '../evidence/programs/world.js';
import { withScratch } from '../tools/project.js';
import { lintFolder, STRICT_PROJECT } from '../tools/safe-mode.js';
import { judge, REJECTED } from './score.js';
import type { Judged } from './score.js';

const COUNT = 1000;
/** These look at labels or check them by themselves, so they have no meaning without enforcement. */
const OF_LABELS = [
  'labelOf',
  'currentLabel',
  'relabel',
  'withClearance',
  'forward',
  'forward to a Ref',
  'Fac.toLabeled',
  'probe',
  'write of an error',
  'write of a labeled value',
];
const WITHOUT = [...RELEASES, ...OF_LABELS, 'failing sink'];
const seeds = Array.from({ length: COUNT }, (_, seed) => seed);

/** The indexes of the programs that safe mode reports. */
async function reported(programs: readonly Program[]): Promise<Set<number>> {
  const lines = [IMPORTS.replace('\n', ' '), ...programs.map(({ code }) => `() => ${code};`)];
  const files = {
    'tsconfig.json': STRICT_PROJECT,
    'world.ts': declarations(true),
    'programs.ts': lines.join('\n'),
  };
  const found = await withScratch(files, (folder) =>
    lintFolder(folder, { files: ['programs.ts'], trusted: ['world.ts'] }),
  );
  return new Set(found.get('programs.ts')?.map(({ line }) => line - 2));
}

export async function judgeGenerated(): Promise<Judged[]> {
  const programs = seeds.map((seed): Program => ({
    ...randomProgram(seed, { without: WITHOUT }),
    observer: 'AB',
  }));
  const compiles = await verdicts('7', programs);
  const accepted = programs.filter((_, index) => compiles[index]);
  const reports = await reported(accepted);
  const written = (runs: Transcript[]): string =>
    runs.map((run) => writesSeen(BITS.AB, run)).join('|');
  // Under facets each observer has a run of their own, so only the order at one label is kept.
  const bySink = (runs: Transcript[]): string =>
    runs.map((run) => NAMES.map((name) => writesAt(name, run))).join('|');
  const leaks = (runs: Transcript[]): boolean => !!interference(runs, { isWritesOnly: true });

  const judged: Judged[] = [];
  for (const [index, program] of programs.entries()) {
    const client = load(program.code);
    const seen = { refusal: false };
    const free = await executeAll(program.code, client, withTags, { monitor: false });
    const watched = await executeAll(program.code, client, withTags, {
      onRefusal: () => (seen.refusal = true),
    });
    const none = { leaks: leaks(free), isDisturbed: false };
    const monitor = {
      leaks: leaks(watched),
      isDisturbed: seen.refusal || written(watched) !== written(free),
    };
    const faceted = await forEachSetting(program.code, (setting) =>
      executeFaceted(client, setting, 'faceted'),
    );
    const facets = { leaks: leaks(faceted), isDisturbed: bySink(faceted) !== bySink(free) };
    const passesAll = compiles[index] && !reports.has(accepted.indexOf(program));
    judged.push(
      judge(none, {
        types: compiles[index] ? none : REJECTED,
        monitor,
        facets,
        'all three': passesAll ? monitor : REJECTED,
      }),
    );
  }
  return judged;
}
