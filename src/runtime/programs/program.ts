// What an `LIO` is at run time: an immutable tree, which the interpreter walks.
import type { LIOError } from '../labeled/error.js';
import { callback, expected, isObject } from '../plumbing/misuse.js';
import { seal } from '../plumbing/seal.js';

/** The kind of a node. Each comment gives its parts. */
export const enum Op {
  /** The value. */
  Of,
  /** An `Action`, and its two operands. */
  Act,
  /** A generator function. */
  Gen,
  /** A started generator. It is only ever a frame of the stack. */
  Resume,
  /** A program, and a function from its value to the next program. */
  Bind,
  /** A program, and a function of its value. */
  Map,
  /** A program, and a `Handler`. */
  Settle,
  /** A program, and a `Handler` of the library's own, which ends a scope. */
  Enclose,
  /** A program, and a text. */
  Context,
}

/** Says what follows a program, whether it gave a value or failed. */
export type Handler = (value: unknown, failure: LIOError | undefined) => unknown;

export class Program {
  readonly #op: Op;
  readonly #first: unknown;
  readonly #second: unknown;
  readonly #third: unknown;

  constructor(op: Op, first: unknown, second?: unknown, third?: unknown) {
    this.#op = op;
    this.#first = first;
    this.#second = second;
    this.#third = third;
  }

  bind(next: unknown): Program {
    return new Program(Op.Bind, programOf(this), callback(next));
  }

  map(f: unknown): Program {
    return new Program(Op.Map, programOf(this), callback(f));
  }

  catch(recover: unknown): Program {
    const handle = callback(recover);
    return settle(this, (value, failure) => (failure ? handle(failure) : of(value)));
  }

  finally(cleanUp: unknown): Program {
    const handle = callback(cleanUp);
    return settle(this, (value, failure) =>
      programOf(handle()).bind(() => (failure ? fail(failure) : of(value))),
    );
  }

  withContext(text: unknown): Program {
    if (typeof text !== 'string') expected('a string as the context', text);
    return new Program(Op.Context, programOf(this), text);
  }

  [Symbol.iterator](): Delegation {
    return new Delegation(this);
  }

  toString(): string {
    return '[LIO]';
  }

  static is(m: unknown): m is Program {
    return isObject(m) && #op in m;
  }

  static op(m: Program): Op {
    return m.#op;
  }

  static first(m: Program): unknown {
    return m.#first;
  }

  static second(m: Program): unknown {
    return m.#second;
  }

  static third(m: Program): unknown {
    return m.#third;
  }
}
seal(Program);

/**
 * What `yield* m` iterates over: it yields once, then returns what the interpreter sends back.
 * To spare allocations, it is its own iterator result and the value that it yields.
 */
export class Delegation {
  declare program: Program;
  declare done: boolean;
  declare value: unknown;

  constructor(program: Program) {
    this.program = program;
    this.done = false;
    this.value = undefined;
  }

  next(reply: unknown): this {
    this.done = this.value === this;
    this.value = this.done ? reply : this;
    return this;
  }

  throw(error: unknown): never {
    throw error;
  }
}
seal(Delegation);

export function programOf(m: unknown): Program {
  return Program.is(m) ? m : expected('an LIO, such as LIO.of(value)', m);
}

export const of = (value: unknown): Program => new Program(Op.Of, value);

export function fail(cause: unknown): Program {
  return new Program(Op.Act, () => {
    throw cause;
  });
}

function settle(m: unknown, handler: Handler): Program {
  return new Program(Op.Settle, programOf(m), handler);
}

export const enclose = (m: Program, leave: Handler): Program => new Program(Op.Enclose, m, leave);
