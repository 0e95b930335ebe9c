// Judges generated programs. They have literal labels, and no cast, side effect or release.
import { BITS, withTags } from '../evidence/programs/implementation.js';
import { erase, interference, writesSeen } from '../evidence/programs/observation.js';
import { randomFacetProgram, randomProgram } from '../evidence/programs/program.js';
import type { Program } from '../evidence/programs/program.js';
import { verdicts } from '../evidence/programs/theorems.js';
import { declarations, executeAll, IMPORTS, load } from '../evidence/programs/world.js';
import type { Transcript } from '../evidence/programs/world.js';
import { withScratch } from '../tools/project.js';
import { lintFolder, STRICT_PROJECT } from '../tools/safe-mode.js';
import { judge, REJECTED } from './score.js';
import type { Judged } from './score.js';

const COUNT = 1000;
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

async function judgePrograms(): Promise<Judged[]> {
  const programs = seeds.map((seed): Program => ({
    ...randomProgram(seed, { without: ['declassify', 'failing sink'] }),
    observer: 'AB',
  }));
  const compiles = await verdicts('7', programs);
  const accepted = programs.filter((_, index) => compiles[index]);
  const reports = await reported(accepted);
  const written = (runs: Transcript[]): string =>
    runs.map((run) => writesSeen(BITS.AB, run)).join('|');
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
    const passesAll = compiles[index] && !reports.has(accepted.indexOf(program));
    judged.push(
      judge(none, {
        types: compiles[index] ? none : REJECTED,
        monitor,
        'all three': passesAll ? monitor : REJECTED,
      }),
    );
  }
  return judged;
}

/** Facets have programs of their own, whose result is published. */
async function judgeFacets(): Promise<Judged[]> {
  const published = (runs: Transcript[]): string[] =>
    runs.map(({ result }) => JSON.stringify(erase(BITS.P, result)));
  const judged: Judged[] = [];
  for (const seed of seeds) {
    const { code } = randomFacetProgram(seed, { without: ['facet', 'Fac.fromLabeled'] });
    const client = load(code, true);
    const free = published(await executeAll(code, client, withTags, { isUnfaceted: true }));
    const faceted = published(await executeAll(code, client, withTags));
    const none = { leaks: new Set(free).size > 1, isDisturbed: false };
    const {
      leaks,
      verdicts: { facets },
    } = judge(none, {
      facets: { leaks: new Set(faceted).size > 1, isDisturbed: faceted.join() !== free.join() },
    });
    judged.push({ leaks, verdicts: { facets } });
  }
  return judged;
}

export async function judgeGenerated(): Promise<Judged[]> {
  return [...(await judgePrograms()), ...(await judgeFacets())];
}
