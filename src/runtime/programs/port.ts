// Sources, sinks and services: what trusted code makes to connect the library to the world.
import type { AnyLabel, Label } from '../../types/label.js';
import type { input, Opaque, reads, replies, tags, value, writes } from '../../types/phantom.js';
import type { Signal } from '../../types/signal.js';
import { BOTTOM, conjoin } from '../labels/formula.js';
import type { Formula } from '../labels/formula.js';
import { formulaOf } from '../labels/label.js';
import { nameIn, toHandle } from '../plumbing/handle.js';
import type { Named } from '../plumbing/handle.js';
import { callback } from '../plumbing/misuse.js';
import { typed } from '../plumbing/seal.js';
import type { Port } from './places.js';

/**
 * An input that gives an `A` labeled at most `L`.
 * @example
 * const keyLength = (key: Source<'secret', string>) => read(key).map((text) => text.length);
 */
export interface Source<out L extends string, out A> extends Opaque<'Source'> {
  readonly [reads]: L;
  readonly [value]: A;
}

/**
 * An output that takes an `A`, and accepts at least the label `L`. `P` is the label that its
 * `reply` option gives, if it has one.
 * @example
 * const greet = (log: Sink<Public, string>) => send(log, 'hello');
 */
export interface Sink<
  in L extends string,
  in A,
  in out P extends string = string,
> extends Opaque<'Sink'> {
  readonly [writes]: (label: L) => void;
  readonly [input]: (value: A) => void;
  readonly [replies]: (label: P) => P;
}

/**
 * A far side that may see requests labeled `L`. Its replies are labeled `P` and `R`, where `P` is
 * `L` unless it has the `reply` option.
 * @example
 * const salaryOf = (db: Service<Public, string, number, 'hr'>) => send(db, 'ada');
 */
export interface Service<
  in out L extends string,
  in Request,
  out Reply,
  out R extends string = never,
  in out P extends string = L,
> extends Opaque<'Service'> {
  readonly [tags]: (label: L) => L;
  readonly [writes]: (label: L) => void;
  readonly [reads]: R;
  readonly [input]: (request: Request) => void;
  readonly [value]: Reply;
  readonly [replies]: (label: P) => P;
}

interface PortOptions<P extends string> extends Named {
  /** Who may know the reply, and whether it failed, if not only the readers of the request. */
  readonly reply?: Label<P>;
  /** Who may know what the function throws. */
  readonly failure?: AnyLabel;
  /** Picks a public code from what the function throws. */
  readonly code?: (thrown: unknown) => string | undefined;
}

type LabelOption = 'returns' | 'reply' | 'failure';

function portOf(
  kind: Port['kind'],
  l: AnyLabel,
  perform: unknown,
  options: Named & { readonly [Option in LabelOption | 'code']?: unknown },
  known: readonly string[],
): object {
  const label = formulaOf(l);
  const name = nameIn(options, ...known);
  // `returns: undefined` is refused: a failed look-up must not drop a label.
  const given = (option: LabelOption): Formula | undefined =>
    option in options ? formulaOf(options[option]) : undefined;
  const [returns = BOTTOM, reply] = [given('returns'), given('reply')];
  const knows = conjoin(label, returns);
  const port: Port = {
    kind,
    handle: {},
    perform: callback(perform),
    label,
    knows,
    reply: reply ? conjoin(reply, returns) : knows,
    // An exception can quote the request, so it does not share in the release of the reply.
    failure: given('failure') ?? (reply ? knows : undefined),
    code: options.code === undefined ? undefined : callback(options.code),
    name,
  };
  port.handle = toHandle(kind, port);
  return port.handle;
}

/**
 * An input whose reading nobody can observe. If reading moves a cursor or shows in a log, use
 * `service`. `get` may be async, and receives the run's signal if there is one.
 * @example
 * const apiKey = source(tag('secret'), () => process.env['API_KEY'] ?? '');
 */
export function source<L extends string, A>(
  l: Label<L>,
  get: (signal?: Signal) => A,
  options: Named = {},
): Source<L, Awaited<A>> {
  const produce = callback(get);
  const perform = (_: unknown, signal?: unknown): unknown => produce(signal);
  return typed(portOf('Source', l, perform, options, []));
}

/**
 * An output for data that flows to `l`. `put` may be async, and receives the run's signal if there
 * is one. With `{ reply: Public }`, ordinary code learns whether it succeeded.
 * @example
 * const log = sink(Public, (line: string) => console.log(line), { name: 'log' });
 */
export function sink<L extends string, A, P extends string = string>(
  l: Label<L>,
  put: (value: A, signal?: Signal) => unknown,
  options: PortOptions<P> = {},
): Sink<L, A, NoInfer<P>> {
  return typed(portOf('Sink', l, put, options, ['reply', 'failure', 'code']));
}

/**
 * A database, API or model that may see requests labeled `l`. Its replies and failures are labeled
 * `l`, or `reply` if that is given, joined with `returns`. `handle` may be async, and receives the
 * run's signal if there is one.
 * @example
 * const salaries = new Map([['ada', 5200]]);
 * const db = service(Public, (name: string) => salaries.get(name), { returns: tag('hr') });
 */
export function service<
  L extends string,
  Request,
  Reply,
  R extends string = never,
  P extends string = L,
>(
  l: Label<L>,
  handle: (request: Request, signal?: Signal) => Reply,
  options: PortOptions<P> & { readonly returns?: Label<R> } = {},
): Service<L, Request, Awaited<Reply>, NoInfer<R>, NoInfer<P>> {
  const known = ['returns', 'reply', 'failure', 'code'];
  return typed(portOf('Service', l, handle, options, known));
}
