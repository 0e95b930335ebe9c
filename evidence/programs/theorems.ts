// The properties that are checked of each generated program. Each throws if it fails.
import { compile } from '../../tools/compilers.js';
import type { Compiler } from '../../tools/compilers.js';
import { RELEASES } from './generator.js';
import { BITS, libraries, reference, withTags } from './implementation.js';
import type { Implementation } from './implementation.js';
import { flowsTo } from './model.js';
import { interference } from './observation.js';
import type { Program } from './program.js';
import { declarations, executeAll, IMPORTS, load } from './world.js';
import type { RunOptions, Transcript } from './world.js';

export function fail(property: string, detail: string, { code }: Program): never {
  throw new Error(`${property} fails: ${detail}\n${code}`);
}

/** Takes turns among the kinds of label, and now and then sets a clearance or makes ports wait. */
function variantFor(turn: number, { used }: Program): [Implementation, RunOptions] {
  const options = {
    ...(turn % 5 === 4 && { clearance: 'A' as const }),
    ...(turn % 13 === 12 && { writeClearance: 'A' as const }),
    // Waiting would change the order of concurrent writes, which is an open channel.
    isAsync: turn % 7 === 6 && !used.has('all'),
  };
  // A reply is plain only under the literal `Public`, and the model has no other.
  const forwards = used.has('forward') || used.has('forward to a Ref');
  const choice = libraries.filter(({ labels }) => !forwards || labels.P === withTags.labels.P);
  return [choice[turn % choice.length] ?? withTags, options];
}

/**
 * Without release, plain noninterference. With it, two weaker claims: nothing gets out that the
 * privilege does not cover, and nothing gets out but the released values.
 */
export function checkRuns(program: Program, runs: readonly Transcript[]): void {
  const releases = RELEASES.filter((form) => program.used.has(form));
  // Only `declassify` releases a value that can be named.
  const isNamed = releases.every((form) => form === 'declassify');
  const found =
    releases.length === 0
      ? interference(runs)
      : (interference(runs, { alsoKnows: 'A' }) ??
        (isNamed ? interference(runs, { knowsReleases: true }) : undefined));
  if (found) fail('Noninterference', found, program);
}

/** The model has no messages. */
export const comparable = (runs: unknown): string =>
  JSON.stringify(runs, (key, value: unknown) => (key === 'message' ? undefined : value));

/** Noninterference, and then agreement with the model. */
export async function checkInterpreted(
  program: Program,
  turn: number,
  isFaceted = false,
): Promise<void> {
  const [library, options] = variantFor(turn, program);
  const client = load(program.code, isFaceted);
  const runs = await executeAll(program.code, client, library, options);
  checkRuns(program, runs);
  const got = comparable(runs);
  const wanted = comparable(
    await executeAll(program.code, client, reference, { ...options, isAsync: false }),
  );
  if (got !== wanted) fail('Agreement with the model', `\n${got}\n${wanted}`, program);
}

/** An observer of all inputs gets from facets what they would get from plain values. */
export async function checkTransparency(program: Program): Promise<void> {
  const client = load(program.code, true);
  const seen = ({ result }: Transcript): unknown =>
    typeof result === 'object' && result.is === 'fac' ? result.seen[BITS.AB] : result;
  const got = comparable((await executeAll(program.code, client, withTags)).map(seen));
  const wanted = comparable(
    (await executeAll(program.code, client, reference, { isUnfaceted: true })).map(seen),
  );
  if (got !== wanted) fail('Transparency', `${got} is not ${wanted}`, program);
}

const PER_FILE = 250;

/** Whether each program compiles. With `isLabeled` off, every label is `Public`. */
export async function verdicts(
  compiler: Compiler,
  programs: readonly Program[],
  isLabeled = true,
): Promise<boolean[]> {
  const header = `${IMPORTS.replace('\n', ' ')} import { runSync } from 'typed-ifc/trusted';`;
  const files: Record<string, string> = { 'world.ts': declarations(isLabeled) };
  for (let start = 0; start < programs.length; start += PER_FILE) {
    const lines = programs
      .slice(start, start + PER_FILE)
      .map(({ code, observer }) => `() => runSync(${code}, { observer: ${observer} });`);
    files[`${start}.ts`] = [header, ...lines].join('\n');
  }
  const compiles = programs.map(() => true);
  for (const { file, line, text } of (await compile(compiler, files)).errors) {
    if (file === 'world.ts' || line === 1)
      throw new Error(`The declarations do not compile: ${text}`);
    compiles[parseInt(file) + line - 2] = false;
  }
  return compiles;
}

/** For a program that compiles. Gives whether it both read a secret and wrote, on some run. */
export async function checkStaticSoundness(program: Program): Promise<boolean> {
  const client = load(program.code);
  const seen = { refusal: false, secret: false };
  const monitored = await executeAll(program.code, client, withTags, {
    onRefusal: () => (seen.refusal = true),
  });
  const isDelivered = ({ label, result }: Transcript): boolean =>
    flowsTo(label, BITS[program.observer]) ||
    (typeof result === 'object' && result.is === 'failure' && result.kind === 'sink');
  // A clearance also limits the reads inside `toLabeled`, which the types do not show.
  if ((seen.refusal && !program.used.has('withClearance')) || !monitored.every(isDelivered))
    fail('Static soundness', 'the monitor refuses it', program);
  checkRuns(program, await executeAll(program.code, client, withTags, { monitor: false }));

  // Under a public clearance, the first read of a secret is the first refusal.
  await executeAll(program.code, client, withTags, {
    clearance: 'P',
    onRefusal: () => (seen.secret = true),
  });
  return seen.secret && monitored.some(({ writes }) => writes.length > 0);
}
