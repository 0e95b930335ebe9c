import type { AnyLIO, ValueOf } from '../../types/effects.js';
import type { AnyLabel } from '../../types/label.js';
import type { CommonOptions } from '../../types/options.js';
import type { Fac } from '../facets/fac.js';
import { branch, leaf, nodeOf } from '../facets/facet-node.js';
import { projectNode } from '../facets/projection.js';
import { failure, thawed } from '../labeled/error.js';
import { BOTTOM } from '../labels/formula.js';
import type { Formula } from '../labels/formula.js';
import { formulaOf, toDynamic } from '../labels/label.js';
import { checkOptions, list, misuse } from '../plumbing/misuse.js';
import { typed } from '../plumbing/seal.js';
import type { Spy } from '../programs/fiber.js';
import { authorityOf, raised } from '../programs/monitor.js';
import { of } from '../programs/program.js';
import { complete, outcomeOf, runWith } from '../programs/run.js';
import type { Outcome } from '../programs/run.js';
import { Execution, ObserverRun } from './observer-run.js';
import { lowestFirst } from './order.js';

interface FacetedOptions extends Pick<CommonOptions, 'signal' | 'audit'> {
  /** One run is made for each. List the label of every place that the programs write to. */
  readonly observers: readonly AnyLabel[];
}

const OPTIONS = ['observers', 'signal', 'audit'];

function unlisted(): Outcome<never> {
  const message = 'runFaceted made no run that this observer may see; add them to observers.';
  return { ok: false, error: thawed(failure('ifc', message)), label: toDynamic(BOTTOM) };
}

/**
 * Runs what each observer sees of a faceted program, lowest first. A run performs only the writes at
 * its observer's label, so no write is refused, and each sink gets what its own readers' view
 * produces. It gives each observer the outcome of their run.
 * @example
 * const hr = tag('hr');
 * const log = sink(Public, (line: string) => console.log(line));
 * const programs = facet(hr, Fac.of(5200), Fac.of(0)).map((n) => write(log, `paid ${n}`));
 * await runFaceted(programs, { observers: [Public, hr] }); // paid 0
 */
export async function runFaceted<M extends AnyLIO>(
  programs: Fac<M>,
  options: FacetedOptions,
): Promise<Fac<Outcome<ValueOf<M>>>> {
  return typed(await execute(programs, options));
}

/** `spyOn` gives the checkers' spy for one observer's run. */
export async function execute(
  programs: unknown,
  options: FacetedOptions,
  spyOn?: (observer: Formula) => Spy,
): Promise<unknown> {
  checkOptions(options, OPTIONS);
  const node = nodeOf(programs);
  const observers = lowestFirst(list(options.observers, formulaOf));
  if (observers.length === 0) throw misuse('observers is empty, so nothing would run');
  const execution = new Execution(observers);

  let outcomes = leaf(unlisted());
  for (const observer of observers) {
    const run = runWith(options, OPTIONS);
    const share = new ObserverRun(observer, execution);
    run.faceted = share;
    run.spy = spyOn?.(observer);
    // Inside the run, so that an exception in a facet is that observer's failure alone.
    const program = of(undefined).bind(() => projectNode(observer, node));
    const fiber = await complete(run, program, BOTTOM, authorityOf({ clearances: [] }));
    // The facets that chose the program did not raise the current label.
    const ended = raised(fiber, observer);
    ended.value = fiber.value;
    ended.failure = share.lost ?? fiber.failure;
    outcomes = branch(observer, nodeOf(leaf(outcomeOf(ended))), nodeOf(outcomes));
  }
  return outcomes;
}
