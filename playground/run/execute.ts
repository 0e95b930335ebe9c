// One run: one program, on one secret, under one kind of enforcement.
import { Fac, facet, LIO } from 'typed-ifc';
import type { Outcome } from 'typed-ifc';
import { evaluate, onAudit, project, runFaceted } from 'typed-ifc/trusted';
import { Output, TOO_MUCH } from './output.js';
import { OBSERVERS } from './protocol.js';
import type { Job, Observer, Report } from './protocol.js';
import { explain, shorten, show } from './text.js';
import { Trace } from './trace.js';
import { LABELS, scopeFor, SHARED } from './world.js';
import type { Scope } from './world.js';

type Program = LIO<never, unknown, string>;
type Ending = Pick<Report, 'status' | 'ending'>;

/** The library has no test for its own types, but each function refuses what is not its kind. */
function accepts(all: (values: [never]) => unknown, value: unknown): boolean {
  try {
    all([value as never]);
    return true;
  } catch {
    return false;
  }
}

/** Gives the program, or a faceted value for the observers to look at. */
function load(script: string, scope: Scope): { program: Program; value?: Fac<unknown> } {
  // The inner function lets a program declare a name that is already in scope.
  const body = `'use strict'; return (() => {\n${script}\n})();`;
  // eslint-disable-next-line @typescript-eslint/no-implied-eval -- running the text is the point
  const make = new Function(...Object.keys(scope), body) as (...names: unknown[]) => unknown;
  const result = make(...Object.values(scope));
  if (accepts(LIO.all, result)) return { program: result as Program };
  if (accepts(Fac.all, result)) return { program: LIO.of(0), value: result as Fac<unknown> };
  throw new TypeError('End with a program, such as write(log, 1), or with a faceted value.');
}

const failed = (error: unknown): Ending => ({ status: 'failed', ending: explain(error) });

function endingOf(outcome: Outcome<unknown>): Ending {
  return outcome.ok ? { status: 'done', ending: '' } : failed(outcome.error);
}

function look(observer: Observer, value: Fac<unknown>, output: Output): void {
  output.add(observer, show(project(LABELS[observer], value)));
}

async function unenforced({ script, inputs }: Job, output: Output): Promise<Ending> {
  const { program, value } = load(script, scopeFor('none', inputs, output.add));
  if (value) for (const observer of OBSERVERS) look(observer, value, output);
  return endingOf(await evaluate(program));
}

async function monitored({ script, inputs }: Job, output: Output, trace: Trace): Promise<Ending> {
  const stopListening = onAudit(trace.hear);
  try {
    const { program, value } = load(script, trace.watch(scopeFor('monitor', inputs, output.add)));
    if (value) return { status: 'skipped', ending: '' };
    return endingOf(await evaluate(program));
  } finally {
    stopListening();
    trace.finish();
  }
}

async function faceted({ script, inputs }: Job, output: Output): Promise<Ending> {
  const views = Fac.all([
    facet(LABELS.vault, Fac.of(inputs.secret), Fac.of(0)),
    facet(LABELS.ada, Fac.of(inputs.adasNote), Fac.of(0)),
    facet(SHARED, Fac.of(inputs.sharedNote), Fac.of(0)),
  ]);
  // Each run loads the text anew, so that no two share its variables.
  const programs = views.map(([secret, adasNote, sharedNote]) =>
    LIO.of(0).bind(() => {
      const scope = scopeFor('facets', { secret, adasNote, sharedNote }, output.add);
      const { program, value } = load(script, scope);
      return program.map(() => value);
    }),
  );
  const outcomes = await runFaceted(programs, {
    observers: Object.values(LABELS),
    signal: output.full,
  });
  const failures = OBSERVERS.flatMap((observer) => {
    const outcome = project(LABELS[observer], outcomes);
    if (outcome.ok && outcome.value) look(observer, outcome.value, output);
    return outcome.ok ? [] : [{ observer, error: outcome.error }];
  });
  const [first] = failures;
  if (!first) return { status: 'done', ending: '' };
  if (failures.length === OBSERVERS.length) return failed(first.error);
  const who = String(LABELS[first.observer]);
  return { status: 'failed', ending: `${explain(first.error)} (in the run for ${who})` };
}

const RUNNERS = { none: unenforced, monitor: monitored, facets: faceted };

export async function execute(job: Job): Promise<Report> {
  const [output, trace] = [new Output(), new Trace()];
  const { status, ending } = await RUNNERS[job.mode](job, output, trace).catch(failed);
  const seen = { lines: output.lines, steps: trace.steps };
  if (output.full.aborted) return { ...seen, status: 'cut', ending: TOO_MUCH };
  // A refusal may be caught, or delayed by `toLabeled`, so the outcome need not show it.
  const refusal = trace.steps.find((step) => step.refusal)?.refusal;
  if (refusal) return { ...seen, status: 'refused', ending: refusal };
  return { ...seen, status, ending: shorten(ending) };
}
