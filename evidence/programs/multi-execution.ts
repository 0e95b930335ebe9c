// Generated programs under `runFaceted`.
import { Fac, facet, label, Public } from 'typed-ifc';
import type { AnyLabel, LIO } from 'typed-ifc';
import { project, runFaceted, source } from 'typed-ifc/trusted';
import type { LabelName } from './generator.js';
import { BITS, withTags } from './implementation.js';
import type { Plain } from './implementation.js';
import { flowsTo } from './model.js';
import { erase, interference } from './observation.js';
import type { Program } from './program.js';
import { checkRuns, fail } from './theorems.js';
import { execute, forEachSetting, inputsOf, load, NAMES, worldFor } from './world.js';
import type { Client, Transcript } from './world.js';

type Inputs = Record<LabelName, number>;
type Names = Record<string, unknown>;

const labels = withTags.labels as Record<LabelName, AnyLabel>;

/** The inputs as plain data. Only the sinks and services keep their labels. */
function unlabeled(names: Names, inputs: Inputs): Names {
  const perLabel = NAMES.flatMap((name): [string, unknown][] => [
    [name, Public],
    [`x${name}`, label(Public, inputs[name])],
    [`f${name}`, Fac.of(inputs[name])],
    [`in${name}`, source(Public, () => inputs[name])],
  ]);
  return { ...names, ...Object.fromEntries(perLabel) };
}

const inputsFrom = (valueOf: (name: LabelName, index: number) => number): Inputs =>
  Object.fromEntries(NAMES.map((name, index) => [name, valueOf(name, index)])) as Inputs;

/** The secrets come as facets, which are 0 to all others, or else as the labeled values that they are. */
export async function executeFaceted(
  client: Client,
  setting: number,
  secrets: 'faceted' | 'labeled',
  isAsync = false,
): Promise<Transcript> {
  const { names, writes, releases } = worldFor(withTags, setting, { isAsync });
  const inputs = inputsOf(setting);
  const views = Fac.all(NAMES.map((name) => facet(labels[name], Fac.of(inputs[name]), Fac.of(0))));
  const programs = views.map((view) =>
    client(
      secrets === 'labeled'
        ? names
        : unlabeled(
            names,
            inputsFrom((_, index) => view[index] ?? 0),
          ),
    ),
  );
  // Highest first, for `runFaceted` to sort.
  const observers = Object.values(labels).reverse();
  const outcomes = await runFaceted(programs as Fac<LIO<never, unknown>>, { observers });
  const seen = NAMES.map((name): [number, Plain] => {
    const outcome = project(labels[name], outcomes);
    return [BITS[name], withTags.plain(outcome.ok ? outcome.value : outcome.error)];
  });
  return { writes, releases, label: BITS.P, result: { is: 'fac', seen: Object.fromEntries(seen) } };
}

/** What the places with exactly this label got, as their readers see it. */
export const writesAt = (name: LabelName, { writes }: Transcript): string =>
  JSON.stringify(
    writes
      .filter((write) => write.label === BITS[name])
      .map(({ value }) => erase(BITS[name], value)),
  );

/** Whether it was compared: a program that the monitor accepts must write what a plain run writes. */
async function checkAgainstMonitor(
  program: Program,
  client: Client,
  faceted: Transcript[],
): Promise<boolean> {
  const seen = { refusal: false };
  const onRefusal = (): boolean => (seen.refusal = true);
  const plain = await forEachSetting(program.code, (setting) =>
    execute(client, withTags, setting, { onRefusal }),
  );
  if (seen.refusal) return false;
  for (const [setting, run] of plain.entries()) {
    const differs = NAMES.find(
      (name) => writesAt(name, run) !== writesAt(name, faceted[setting] ?? run),
    );
    if (differs)
      fail('Transparency', `${differs} gets other writes in setting ${setting}`, program);
  }
  return plain.some(({ writes }) => writes.length > 0);
}

/** Each sink must get what a plain run on its readers' view gives. For a secure program, any view would. */
async function checkAgainstViews(
  program: Program,
  client: Client,
  faceted: Transcript[],
): Promise<void> {
  for (const [setting, run] of faceted.entries()) {
    for (const reader of NAMES) {
      const view = inputsFrom((name) =>
        flowsTo(BITS[name], BITS[reader]) ? inputsOf(setting)[name] : 0,
      );
      const plain = await execute((names) => client(unlabeled(names, view)), withTags, setting);
      if (writesAt(reader, plain) !== writesAt(reader, run)) {
        fail('Transparency', `${reader} does not get its view in setting ${setting}`, program);
      }
    }
  }
}

/** Gives which of the two tests of transparency applied. */
export async function checkMultiExecution(program: Program, turn: number): Promise<string[]> {
  const { code, used } = program;
  const client = load(code);
  const isAsync = turn % 7 === 6 && !used.has('all');
  const run = (secrets: 'faceted' | 'labeled'): Promise<Transcript[]> =>
    forEachSetting(code, (setting) => executeFaceted(client, setting, secrets, isAsync));
  const [faceted, labeled] = [await run('faceted'), await run('labeled')];
  checkRuns(program, labeled);
  // A facet has no privilege: only a service can release it.
  const found = interference(
    faceted,
    used.has('call with a released reply') ? { alsoKnows: 'A' } : {},
  );
  if (found) fail('Noninterference', found, program);

  // A plain run ends at a sink's failure, and releases reach a lower run too late.
  if (/brittle|teller|declassify|withPrivilege/.test(code)) return [];
  const applied = (await checkAgainstMonitor(program, client, labeled)) ? ['monitor'] : [];
  // A service above a run gives it no reply.
  if (/api|database/.test(code)) return applied;
  await checkAgainstViews(program, client, faceted);
  return [...applied, 'views'];
}
