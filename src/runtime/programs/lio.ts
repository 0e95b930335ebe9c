import type {
  AnyEffects,
  AnyLIO,
  Effects,
  ReadsOf,
  ValueOf,
  ValuesOf,
  WritesOf,
} from '../../types/effects.js';
import type { Dynamic, Label } from '../../types/label.js';
import type { MayFollow, MustFlow, ReportedIf, Skipped } from '../../types/flow.js';
import type { Opaque, value } from '../../types/phantom.js';
import { fork } from './all.js';
import type { LIOError } from '../labeled/error.js';
import type { Fiber } from './fiber.js';
import { formulaOf, toDynamic } from '../labels/label.js';
import { contentsOf } from '../labeled/labeled.js';
import type { Contents, Labeled } from '../labeled/labeled.js';
import { callback, list } from '../plumbing/misuse.js';
import { admit, confine, taint } from './monitor.js';
import { act } from './action.js';
import { enclose, fail, of, Op, Program, programOf } from './program.js';
import { typed } from '../plumbing/seal.js';

/**
 * What `yield*` hands to `LIO.gen`. You need the name only to annotate a generator function.
 * @example
 * function* double(v: Labeled<'hr', number>): Generator<Step<'hr'>, number> {
 *   return 2 * (yield* unlabel(v));
 * }
 */
export interface Step<out Lc extends string, in W extends string = Lc>
  extends Opaque<'Step'>, Effects<Lc, W> {}

// The operations are properties, because the compiler compares methods bivariantly, and they take
// their receiver as `this`, so that the interface keeps its variance. `Next` defaults to `Skipped`
// so that a refused call causes no second error in the call around it. They stand apart from `LIO`
// so that the compiler instantiates them once, and not for each program.
interface Operations {
  /**
   * Goes on with the program that `next` gives. What was read must flow to all that it writes.
   * @example
   * const hr = tag('hr');
   * const hrFile = sink(hr, (salary: number) => console.log(salary));
   * unlabel(label(hr, 5200)).bind((salary) => write(hrFile, salary));
   */
  readonly bind: <M extends AnyLIO, Next extends AnyLIO = Skipped>(
    this: M,
    next: (value: ValueOf<M>) => MayFollow<ReadsOf<M>, Next>,
  ) => LIO<ReadsOf<M | Next>, ValueOf<Next>, WritesOf<M> & WritesOf<Next>> & ReportedIf<Next>;

  /**
   * Applies a pure function to the result.
   * @example
   * LIO.of(2).map((n) => n + 1);
   */
  readonly map: <M extends AnyLIO, B>(
    this: M,
    f: (value: ValueOf<M>) => B,
  ) => LIO<ReadsOf<M>, B, WritesOf<M>>;

  /**
   * Recovers from a failure. The current label stays raised, since failing may depend on a secret.
   * @example
   * LIO.throw('no such user').catch((error) => LIO.of(error.kind));
   */
  readonly catch: <M extends AnyLIO, Next extends AnyLIO = Skipped>(
    this: M,
    recover: (error: LIOError) => MayFollow<ReadsOf<M>, Next>,
  ) => LIO<ReadsOf<M | Next>, ValueOf<M> | ValueOf<Next>, WritesOf<M> & WritesOf<Next>> &
    ReportedIf<Next>;

  /**
   * Runs `cleanUp` after a value or a failure, and keeps that outcome unless `cleanUp` fails.
   * It does not run after an abort or a sink's failure.
   * @example
   * const log = sink(Public, (line: string) => console.log(line));
   * LIO.of(1).finally(() => write(log, 'done'));
   */
  readonly finally: <M extends AnyLIO, Next extends AnyLIO = Skipped>(
    this: M,
    cleanUp: () => MayFollow<ReadsOf<M>, Next>,
  ) => LIO<ReadsOf<M | Next>, ValueOf<M>, WritesOf<M> & WritesOf<Next>> & ReportedIf<Next>;

  /**
   * Adds `text` to the context of a failure that passes through, and of audit events inside.
   * @example
   * LIO.throw('no such user').withContext('logging in');
   */
  readonly withContext: <M extends AnyLIO>(
    this: M,
    text: string,
  ) => LIO<ReadsOf<M>, ValueOf<M>, WritesOf<M>>;
}

/**
 * A description of a computation that gives an `A`. It has read at most `Lc`, and writes only
 * where `W` may flow; `W` is `string` if it writes nowhere. Nothing happens until it is run.
 * @example
 * const salary: LIO<'hr', number> = unlabel(label(tag('hr'), 5200));
 */
export interface LIO<out Lc extends string, out A, in W extends string = Lc>
  extends Opaque<'LIO'>, Operations, Effects<Lc, W> {
  readonly [value]: A;

  /** Makes `yield*` work inside `LIO.gen`. */
  readonly [Symbol.iterator]: () => Iterator<Step<Lc, W>, A, unknown>;
}

// Not exported, so that a user's declarations need not name it. It compares objects, because on a
// type parameter the compiler leaves a comparison of tuples open.
/** `Then`, if a generator's steps are accepted. Otherwise the label that causes no more errors. */
type IfAccepted<Read, Write, Then, Else> = { label: Read } extends { label: Write } ? Then : Else;

interface LIOFunctions {
  /**
   * The program that gives `value`.
   * @example
   * runSync(LIO.of(1)); // 1
   */
  readonly of: <A>(value: A) => LIO<never, A, string>;

  /**
   * The program that fails with `cause`. A `LIOError` passes unchanged.
   * @example
   * const positive = (n: number) => (n > 0 ? LIO.of(n) : LIO.throw(new RangeError('not positive')));
   */
  readonly throw: (cause: unknown) => LIO<never, never, string>;

  /**
   * A program written as a generator. The compiler sees no order in it, so every read must flow
   * to every write.
   * @example
   * const sum = (a: Labeled<'hr', number>, b: Labeled<'hr', number>) =>
   *   LIO.gen(function* () {
   *     return (yield* unlabel(a)) + (yield* unlabel(b));
   *   });
   */
  readonly gen: <Steps extends Opaque<'Step'> & AnyEffects = never, A = never>(
    body: () => Generator<MayFollow<ReadsOf<Steps>, Steps>, A, unknown>,
  ) => LIO<
    IfAccepted<ReadsOf<Steps>, WritesOf<Steps>, ReadsOf<Steps>, never>,
    A,
    IfAccepted<ReadsOf<Steps>, WritesOf<Steps>, WritesOf<Steps>, string>
  >;

  /**
   * Runs programs concurrently, each from the current label. It waits for all, joins their labels,
   * and fails with the first failure by position.
   * @example
   * LIO.all([LIO.of(1), LIO.of('two')]).map(([n, text]) => text.repeat(n));
   */
  readonly all: <const Ms extends readonly AnyLIO[]>(
    programs: Ms,
  ) => LIO<ReadsOf<Ms[number]>, ValuesOf<Ms>, WritesOf<Ms[number]>>;
}

/**
 * Functions that make programs.
 * @example
 * const program = LIO.of(20).bind((n) => LIO.of(n + 1));
 */
export const LIO: LIOFunctions = typed(
  Object.freeze({
    of,
    throw: fail,
    gen: (body: unknown): Program => new Program(Op.Gen, callback(body)),
    all: (programs: unknown): Program => act(fork, list(programs, programOf)),
  }),
);

function open(fiber: Fiber, { label, value, failure }: Contents): unknown {
  taint(fiber, label, 'unlabel');
  if (failure) throw failure;
  return value;
}

/**
 * Raises the current label to cover `v`, then gives its value or throws its delayed failure.
 * @example
 * const salary = unlabel(label(tag('hr'), 5200)); // LIO<'hr', number, string>
 */
export function unlabel<L extends string, A>(v: Labeled<L, A>): LIO<L, A, string> {
  return act(open, contentsOf(v));
}

/**
 * Runs `m`, puts its value or failure under the label `l`, and restores the current label. All that
 * was read, before `m` too, must flow to `l`.
 * @example
 * const hr = tag('hr');
 * const raised = toLabeled(hr, unlabel(label(hr, 5200)).map((salary) => salary + 100));
 */
export function toLabeled<L extends string, M extends AnyLIO>(
  l: Label<L>,
  m: MustFlow<M, NoInfer<L>>,
): LIO<never, Labeled<L, ValueOf<M>>, L & WritesOf<M>> {
  const to = formulaOf(l);
  const inner = programOf(m);
  const enter = (fiber: Fiber): Program => {
    const { label: outer, authority } = fiber;
    fiber.authority = authority?.within(to);
    admit(fiber.run, to);
    return enclose(inner, (value, failure) => {
      fiber.authority = authority;
      return of(confine(fiber, outer, to, value, failure));
    });
  };
  return typed(act(enter).bind(programOf));
}

/**
 * Gives the current label: the join of all that was read so far. It reads nothing itself.
 * @example
 * const isClean = currentLabel().map((l) => flowsTo(l, Public));
 */
export function currentLabel(): LIO<never, Label<Dynamic>, string> {
  return act((fiber) => toDynamic(fiber.label));
}
