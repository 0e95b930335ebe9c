// Judges the programs in programs.txt.
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { transformSync } from 'esbuild';
import * as ifc from 'typed-ifc';
import { evaluate, project } from 'typed-ifc/trusted';
import { compile } from '../tools/compilers.js';
import { corpus } from '../tools/corpus.js';
import { withScratch } from '../tools/project.js';
import { lintFolder, STRICT_PROJECT } from '../tools/safe-mode.js';
import { policy } from './policy.js';
import { judge, REJECTED } from './score.js';
import type { Behavior, Judged } from './score.js';

const SECRETS = [0, 1, 2, 3];
const NAMES = Object.keys(policy(0, false, String)).join();

interface Runs extends Behavior {
  /** The public's lines for each secret. */
  readonly outputs: string;
}

async function observe(code: string, isEnforced: boolean, unenforced?: Runs): Promise<Runs> {
  const script = transformSync(`return (${code})`, { loader: 'ts' }).code;
  const seen = { refusal: false, outputs: [] as string[] };
  for (const secret of SECRETS) {
    const lines: unknown[] = [];
    const publish = (line: unknown): number => lines.push(line);
    const names = { ...ifc, ...policy(secret, isEnforced, publish), console: { log: publish } };
    // eslint-disable-next-line @typescript-eslint/no-implied-eval -- the text is our own
    const make = new Function(`{ ${Object.keys(names).join()} }`, script);
    const program = (make as (given: object) => object)(names);
    if (Symbol.iterator in program) {
      await evaluate(program as ifc.LIO<string, unknown, never>, {
        audit: () => (seen.refusal = true),
      });
    } else {
      // The owner looks too, and that runs the callbacks on the secret side.
      if (isEnforced) project(names.high, program as ifc.Fac<unknown>);
      project(ifc.Public, program as ifc.Fac<unknown[]>).forEach(publish);
    }
    seen.outputs.push(JSON.stringify(lines));
  }
  const outputs = seen.outputs.join();
  const isChanged = !!unenforced && outputs !== unenforced.outputs;
  return { outputs, leaks: new Set(seen.outputs).size > 1, isDisturbed: seen.refusal || isChanged };
}

export async function judgeWritten(): Promise<(Judged & { readonly name: string })[]> {
  const programs = corpus('compare/programs.txt').map(({ heading, code, file }) => {
    const [lio = '', faceted] = code.split(/^--- facets$/m);
    return { name: heading, file, lio, faceted };
  });
  const header = `import { ${Object.keys(ifc).join()}, type Sink } from 'typed-ifc'; import type { policy } from '../policy.js';`;
  const moduleOf = (code: string): string =>
    `${header}\nexport default ({ ${NAMES} }: ReturnType<typeof policy>) => (${code});`;
  const files = {
    'policy.ts': readFileSync(path.join(import.meta.dirname, 'policy.ts'), 'utf8'),
    ...Object.fromEntries(programs.map(({ file, lio }) => [file, moduleOf(lio)])),
    ...Object.fromEntries(
      programs.flatMap(({ file, faceted }) =>
        faceted ? [[`faceted-${file}`, moduleOf(faceted)]] : [],
      ),
    ),
  };
  const { errors } = await compile('7', files, { types: ['node'] });
  const typo = errors.find(({ text }) => !text.includes('Leak<'));
  if (typo)
    throw new Error(`${typo.file} is refused for something other than a flow: ${typo.text}`);
  const reports = await withScratch({ ...files, 'tsconfig.json': STRICT_PROJECT }, (folder) =>
    lintFolder(folder, { files: ['app/*.ts'] }),
  );

  const judged = [];
  for (const { name, file, lio, faceted } of programs) {
    const none = await observe(lio, false);
    if (faceted && (await observe(faceted, false)).outputs !== none.outputs) {
      throw new Error(`The two versions of "${name}" are not the same program.`);
    }
    const compiles = !errors.some((error) => error.file === file);
    const monitor = await observe(lio, true, none);
    const verdicts = judge(none, {
      types: compiles ? none : REJECTED,
      monitor,
      facets: faceted ? await observe(faceted, true, none) : undefined,
      'all three': compiles && reports.get(file)?.length === 0 ? monitor : REJECTED,
    });
    judged.push({ name, ...verdicts });
  }
  return judged;
}
