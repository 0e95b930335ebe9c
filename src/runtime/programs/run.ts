import type { AnyLIO, ValueOf } from '../../types/effects.js';
import type { Dynamic, Label } from '../../types/label.js';
import type { MayFollow, MustReach } from '../../types/flow.js';
import type { CommonOptions, EvaluateOptions, IfPublic, RunOptions } from '../../types/options.js';
import { runsWatching } from './abort.js';
import type { LIOError } from '../labeled/error.js';
import { haltIfAborted, newFiber } from './fiber.js';
import type { Authority, Fiber, Run } from './fiber.js';
import { withFailuresThawed } from '../labeled/outgoing.js';
import { BOTTOM } from '../labels/formula.js';
import type { Formula } from '../labels/formula.js';
import { drive } from './interpreter.js';
import { formulaOf, toDynamic } from '../labels/label.js';
import { callback, checkOptions, expected, isObject } from '../plumbing/misuse.js';
import { admit, deliver, guardStart, handOver } from './monitor.js';
import { programOf } from './program.js';
import { typed } from '../plumbing/seal.js';

const COMMON_OPTIONS = ['monitor', 'clearance', 'writeClearance', 'signal', 'audit'];
const RUN_OPTIONS = ['observer', 'hideCause', ...COMMON_OPTIONS];

type Options = CommonOptions & {
  readonly observer?: unknown;
  readonly start?: unknown;
  readonly hideCause?: unknown;
};

export function runWith(options: Options, known: readonly string[]): Run {
  checkOptions(options, known);
  const { monitor = true, signal, audit } = options;
  if (typeof monitor !== 'boolean') expected('true or false as monitor', monitor);
  if (
    signal !== undefined &&
    !(isObject(signal) && 'aborted' in signal && 'addEventListener' in signal)
  ) {
    expected('an AbortSignal', signal);
  }
  const run: Run = {
    monitor,
    // `clearance: undefined` is refused: a failed look-up must not lift the limit.
    clearance: 'clearance' in options ? formulaOf(options.clearance) : undefined,
    writeClearance: 'writeClearance' in options ? formulaOf(options.writeClearance) : undefined,
    signal,
    audit: audit === undefined ? audit : callback(audit),
    ready: [],
  };
  if (run.clearance) admit(run, run.clearance);
  haltIfAborted(run);
  return run;
}

function hidesCause({ hideCause = false }: Options): boolean {
  return typeof hideCause === 'boolean'
    ? hideCause
    : expected('true or false as hideCause', hideCause);
}

function observerOf(run: Run, { observer }: Options): Formula {
  const l = observer === undefined ? BOTTOM : formulaOf(observer);
  admit(run, l);
  return l;
}

/** Gives the main fiber once it has ended. */
export function complete(
  run: Run,
  m: unknown,
  start: Formula,
  authority?: Authority,
): Promise<Fiber> {
  const program = programOf(m);
  const watching = run.signal && runsWatching(run.signal);
  watching?.add(run);
  const ended = new Promise<Fiber>((resolve, reject) => {
    run.reject = reject;
    drive(newFiber(run, program, start, resolve, { authority }));
  });
  return watching ? ended.finally(() => watching.delete(run)) : ended;
}

/**
 * Runs a program, and gives its result to `observer`, which is `Public` by default. All that the
 * program read must flow there. It rejects with a `LIOError`.
 * @example
 * const hr = tag('hr');
 * const salary = await run(read(source(hr, async () => 5200)), { observer: hr });
 */
export function run<M extends AnyLIO>(m: MustReach<M, never>): Promise<Awaited<ValueOf<M>>>;
export function run<M extends AnyLIO, Observer extends string = never>(
  m: MustReach<M, NoInfer<Observer>>,
  options: RunOptions<Observer> | IfPublic<Observer, undefined>,
): Promise<Awaited<ValueOf<M>>>;
export async function run(m: unknown, options: Options = {}): Promise<unknown> {
  const state = runWith(options, RUN_OPTIONS);
  const observer = observerOf(state, options);
  const hideCause = hidesCause(options);
  return withFailuresThawed(deliver(await complete(state, m, BOTTOM), observer, hideCause));
}

/**
 * Like `run`, for a program whose sources, sinks and services are all synchronous.
 * @example
 * const hr = tag('hr');
 * runSync(unlabel(label(hr, 5200)), { observer: hr }); // 5200
 */
export function runSync<M extends AnyLIO>(m: MustReach<M, never>): ValueOf<M>;
export function runSync<M extends AnyLIO, Observer extends string = never>(
  m: MustReach<M, NoInfer<Observer>>,
  options: RunOptions<Observer> | IfPublic<Observer, undefined>,
): ValueOf<M>;
export function runSync(m: unknown, options: Options = {}): unknown {
  const state = runWith(options, RUN_OPTIONS);
  const observer = observerOf(state, options);
  const hideCause = hidesCause(options);
  const fiber = newFiber(state, programOf(m), BOTTOM);
  drive(fiber);
  if (state.halted) throw state.halted.reason;
  return withFailuresThawed(deliver(fiber, observer, hideCause));
}

/**
 * How a program ended, and its current label then: the paper's configuration.
 * @example
 * const outcome: Outcome<number> = await evaluate(LIO.of(1));
 */
export type Outcome<A> =
  | { readonly ok: true; readonly value: A; readonly label: Label<Dynamic> }
  | { readonly ok: false; readonly error: LIOError; readonly label: Label<Dynamic> };

export function outcomeOf<A>(fiber: Fiber): Outcome<A> {
  const label = toDynamic(fiber.label);
  return fiber.failure
    ? { ok: false, error: handOver(fiber, fiber.failure), label }
    : { ok: true, value: typed(withFailuresThawed(fiber.value)), label };
}

/**
 * Runs a program from the label `start`, and gives its outcome with nothing hidden. Guarding that
 * outcome, which is as secret as its `label`, is up to the caller.
 * @example
 * const outcome = await evaluate(unlabel(label(tag('hr'), 5200)));
 * if (outcome.ok && flowsTo(outcome.label, Public)) console.log(outcome.value);
 */
export async function evaluate<M extends AnyLIO, Start extends string = never>(
  m: MayFollow<NoInfer<Start>, M>,
  options: EvaluateOptions<Start> = {},
): Promise<Outcome<ValueOf<M>>> {
  const state = runWith(options, ['start', ...COMMON_OPTIONS]);
  // `start: undefined` is refused: a failed look-up must not forget what was read.
  const start = 'start' in options ? formulaOf(options.start) : BOTTOM;
  guardStart(state, start);
  return outcomeOf(await complete(state, m, start));
}
