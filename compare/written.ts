// Judges the programs in programs.txt.
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { transformSync } from 'esbuild';
import * as ifc from 'typed-ifc';
import { evaluate, runFaceted } from 'typed-ifc/trusted';
import { compile } from '../tools/compilers.js';
import { corpus } from '../tools/corpus.js';
import { withScratch } from '../tools/project.js';
import { lintFolder, STRICT_PROJECT } from '../tools/safe-mode.js';
import { ada, bo, high, policy } from './policy.js';
import type { Labels } from './policy.js';
import { judge, REJECTED } from './score.js';
import type { Behavior, Judged } from './score.js';

const SECRETS = [0, 1, 2, 3];
const NAMES = Object.keys(policy({ secret: 0, note: 0 }, 'nowhere', String)).join();

interface Runs extends Behavior {
  /** The public's lines for each secret. */
  readonly outputs: string;
}

type Enforcement = 'none' | 'monitor' | 'facets';

async function observe(code: string, enforcement: Enforcement, unenforced?: Runs): Promise<Runs> {
  const script = transformSync(`return (${code})`, { loader: 'ts' }).code;
  const seen = { refusal: false, outputs: [] as string[] };
  const audit = (): boolean => (seen.refusal = true);
  for (const value of SECRETS) {
    const lines: unknown[] = [];
    const publish = (line: unknown): number => lines.push(line);
    const programFor = (
      secret: number,
      note: number,
      labels: Labels,
    ): ifc.LIO<string, unknown, never> => {
      const names = {
        ...ifc,
        ...policy({ secret, note }, labels, publish),
        console: { log: publish },
      };
      // eslint-disable-next-line @typescript-eslint/no-implied-eval -- the text is our own
      const make = new Function(`{ ${Object.keys(names).join()} }`, script);
      return (make as (given: object) => never)(names);
    };
    if (enforcement === 'facets') {
      const viewOf = (l: ifc.AnyLabel) => ifc.facet(l, ifc.Fac.of(value), ifc.Fac.of(0));
      const programs = ifc.Fac.all([viewOf(high), viewOf(ada)]).map(([secret, note]) =>
        programFor(secret, note, 'on sinks'),
      );
      await runFaceted(programs, { observers: [ifc.Public, high, ada, bo], audit });
    } else {
      await evaluate(programFor(value, value, enforcement === 'none' ? 'nowhere' : 'everywhere'), {
        audit,
      });
    }
    seen.outputs.push(JSON.stringify(lines));
  }
  const outputs = seen.outputs.join();
  const isChanged = !!unenforced && outputs !== unenforced.outputs;
  return { outputs, leaks: new Set(seen.outputs).size > 1, isDisturbed: seen.refusal || isChanged };
}

export async function judgeWritten(): Promise<(Judged & { readonly name: string })[]> {
  const programs = corpus('compare/programs.txt');
  const header = `import { ${Object.keys(ifc).join()}, type Sink } from 'typed-ifc'; import type { policy } from '../policy.js';`;
  const moduleOf = (code: string): string =>
    `${header}\nexport default ({ ${NAMES} }: ReturnType<typeof policy>) => (${code});`;
  const files = {
    'policy.ts': readFileSync(path.join(import.meta.dirname, 'policy.ts'), 'utf8'),
    ...Object.fromEntries(programs.map(({ file, code }) => [file, moduleOf(code)])),
  };
  const { errors } = await compile('7', files, { types: ['node'] });
  const typo = errors.find(({ text }) => !text.includes('Leak<'));
  if (typo)
    throw new Error(`${typo.file} is refused for something other than a flow: ${typo.text}`);
  const reports = await withScratch({ ...files, 'tsconfig.json': STRICT_PROJECT }, (folder) =>
    lintFolder(folder, { files: ['app/*.ts'] }),
  );

  const judged = [];
  for (const { heading: name, file, code } of programs) {
    const none = await observe(code, 'none');
    const compiles = !errors.some((error) => error.file === file);
    const monitor = await observe(code, 'monitor', none);
    const verdicts = judge(none, {
      types: compiles ? none : REJECTED,
      monitor,
      facets: await observe(code, 'facets', none),
      'all three': compiles && reports.get(file)?.length === 0 ? monitor : REJECTED,
    });
    judged.push({ name, ...verdicts });
  }
  return judged;
}
