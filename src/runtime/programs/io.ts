import type { Label } from '../../types/label.js';
import type { input, Opaque, reads, tags, value, writes } from '../../types/phantom.js';
import type { Signal } from '../../types/signal.js';
import type { Fiber } from './fiber.js';
import { BOTTOM, conjoin } from '../labels/formula.js';
import type { Formula } from '../labels/formula.js';
import { inside, nameIn, toHandle } from '../plumbing/handle.js';
import type { Named } from '../plumbing/handle.js';
import { formulaOf } from '../labels/label.js';
import type { LIO } from './lio.js';
import { callback } from '../plumbing/misuse.js';
import { guardWrite, taint } from './monitor.js';
import { invoke } from './port.js';
import type { Port } from './port.js';
import { act } from './action.js';

type ReplyingPort = Port & { readonly reply: Formula };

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
 * An output that takes an `A`, and accepts at least the label `L`.
 * @example
 * const greet = (log: Sink<Public, string>) => write(log, 'hello');
 */
export interface Sink<in L extends string, in A> extends Opaque<'Sink'> {
  readonly [writes]: (label: L) => void;
  readonly [input]: (value: A) => void;
}

/**
 * A far side that may see requests labeled `L`. Its replies are labeled `L` and `R`.
 * @example
 * const salaryOf = (db: Service<Public, string, number, 'hr'>) => call(db, 'ada');
 */
export interface Service<
  in out L extends string,
  in Request,
  out Reply,
  out R extends string = never,
> extends Opaque<'Service'> {
  readonly [tags]: (label: L) => L;
  readonly [reads]: R;
  readonly [input]: (request: Request) => void;
  readonly [value]: Reply;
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
  const label = formulaOf(l);
  const produce = callback(get);
  const perform = (_: unknown, signal?: unknown): unknown => produce(signal);
  const port: Port = { perform, label, reply: label, name: nameIn(options) };
  return toHandle('Source', port);
}

/**
 * An output for data that flows to `l`. `put` may be async, and receives the run's signal if there
 * is one. If it throws, the run ends; to react to failure, use `service`.
 * @example
 * const log = sink(Public, (line: string) => console.log(line), { name: 'log' });
 */
export function sink<L extends string, A>(
  l: Label<L>,
  put: (value: A, signal?: Signal) => unknown,
  options: Named = {},
): Sink<L, A> {
  const label = formulaOf(l);
  const name = nameIn(options);
  return toHandle('Sink', { perform: callback(put), label, reply: undefined, name } satisfies Port);
}

/**
 * A database, API or model that may see requests labeled `l`. Its replies and failures are labeled
 * `l` joined with `returns`. `handle` may be async, and receives the run's signal if there is one.
 * @example
 * const salaries = new Map([['ada', 5200]]);
 * const db = service(Public, (name: string) => salaries.get(name), { returns: tag('hr') });
 */
export function service<L extends string, Request, Reply, R extends string = never>(
  l: Label<L>,
  handle: (request: Request, signal?: Signal) => Reply,
  options: Named & { readonly returns?: Label<R> } = {},
): Service<L, Request, Awaited<Reply>, NoInfer<R>> {
  const label = formulaOf(l);
  const name = nameIn(options, 'returns');
  const reply = conjoin(label, 'returns' in options ? formulaOf(options.returns) : BOTTOM);
  return toHandle('Service', { perform: callback(handle), label, reply, name } satisfies Port);
}

function readFrom(fiber: Fiber, port: Port): unknown {
  taint(fiber, port.label, 'read', port.name);
  return invoke(fiber, port, undefined);
}

/**
 * Raises the current label to cover a source, and gives its value.
 * @example
 * const key = read(source(tag('secret'), () => 'sk-test')); // LIO<'secret', string, string>
 */
export function read<L extends string, A>(from: Source<L, A>): LIO<L, A, string> {
  return act(readFrom, inside<Port>('Source', from));
}

/**
 * Sends a value to a sink. All that was read before must flow to the sink's label.
 * @example
 * runSync(write(sink(Public, console.log), 'hello'));
 */
export function write<L extends string, A>(to: Sink<L, A>, value: NoInfer<A>): LIO<never, void, L> {
  const port = inside<Port>('Sink', to);
  return act((fiber) => {
    guardWrite(fiber, port.label, 'write', port.name);
    fiber.run.spy?.(to, value);
    return invoke(fiber, port, value);
  });
}

/**
 * Sends a request and gives the reply: a write, then a read. A failure can be caught.
 * @example
 * const double = service(Public, async (n: number) => 2 * n);
 * await run(call(double, 21)); // 42
 */
export function call<L extends string, Request, Reply, R extends string>(
  to: Service<L, Request, Reply, R>,
  request: NoInfer<Request>,
): LIO<L | R, Reply, L> {
  const port = inside<ReplyingPort>('Service', to);
  return act((fiber) => {
    guardWrite(fiber, port.label, 'call', port.name);
    taint(fiber, port.reply, 'call', port.name);
    fiber.run.spy?.(to, request);
    return invoke(fiber, port, request);
  });
}
