// What one SQL statement gathers while it is written: parameters, releases and checks.
import { open } from '../runtime/delivery/open.js';
import { userFailure } from '../runtime/labeled/error.js';
import type { LIOError } from '../runtime/labeled/error.js';
import { BOTTOM } from '../runtime/labels/formula.js';
import type { Formula } from '../runtime/labels/formula.js';
import { isObject, isRecord, misuse } from '../runtime/plumbing/misuse.js';
import type { Fiber } from '../runtime/programs/fiber.js';
import { textField } from './errors.js';

/** Something that ordinary code learns of a secret by running the statement. */
export interface Release {
  readonly operation: string;
  readonly name: string;
  readonly from: Formula;
}

const RAISED = /typed-ifc check (\d+) /;

/** It takes a copy from `open`, which has no cycle and no getter. */
function isData(value: unknown): boolean {
  if (!isObject(value)) return typeof value !== 'function';
  if (Array.isArray(value)) return value.every(isData);
  if (isRecord(value)) return Reflect.ownKeys(value).every((key) => isData(value[key]));
  return value instanceof Uint8Array || Object.getPrototypeOf(value) === Date.prototype;
}

/** Kysely leaves a column out for `undefined`. Under a label it cannot, and would erase the cell. */
const undefinedFailure = (label: Formula): LIOError =>
  userFailure(misuse('a labeled undefined cannot be sent; use null, or leave it out'), label);

export class Statement {
  /** For the driver alone. */
  readonly opened: unknown[] = [];
  /** The same parameters, with secrets still labeled. */
  readonly shown: unknown[] = [];
  readonly releases: Release[] = [];
  /** A delayed failure in a parameter. */
  delayed: { readonly failure: LIOError; readonly label: Formula } | undefined;
  /** Whether a secret in it has a method that the driver may call, and that could throw the secret. */
  hasSecretCode = false;
  /** Whether it had to guess the type of an owner's column, and so must not be sent. */
  isProvisional = false;
  readonly #gaps: (string | (() => string))[] = [];
  readonly #errors: (() => Error)[] = [];
  #shared: Map<string, string> | undefined;

  constructor(readonly fiber: Fiber) {}

  /** A caller's value. Whatever is labeled in it must flow to `to`. */
  parameter(value: unknown, to: Formula, name?: string): string {
    let opened = value;
    if (isObject(value)) {
      const { value: copy, failure: unopened } = open(this.fiber, to, value, 'query', name);
      const failure = unopened ?? (copy === undefined ? undefinedFailure(to) : undefined);
      opened = copy;
      if (to !== BOTTOM && !isData(copy)) this.hasSecretCode = true;
      if (failure) this.delayed ??= { failure, label: to };
    }
    this.opened.push(opened);
    return `$${this.shown.push(value)}`;
  }

  /** The guard's own value. It becomes a parameter only if the final text uses it. */
  shared(text: string, type: string): string {
    const key = `${type} ${text}`;
    this.#shared ??= new Map();
    const gap = this.#shared.get(key) ?? this.later(() => this.#own(text));
    this.#shared.set(key, gap);
    return gap;
  }

  #own(text: string): string {
    this.opened.push(text);
    return `$${this.shown.push(text)}`;
  }

  /** A gap in the text, for what is known only once the whole query has been read. */
  later(fill: () => string): string {
    return `\0${this.#gaps.push(fill) - 1}\0`;
  }

  /** `sql`, with its gaps filled. */
  finish(sql: string): string {
    let finished = '';
    let at = 0;
    for (let start = sql.indexOf('\0'); start >= 0; start = sql.indexOf('\0', at)) {
      const end = sql.indexOf('\0', start + 1);
      finished += sql.slice(at, start) + this.#filled(Number(sql.slice(start + 1, end)));
      at = end + 1;
    }
    return finished + sql.slice(at);
  }

  #filled(index: number): string {
    const gap = this.#gaps[index] ?? '';
    return typeof gap === 'string' ? gap : (this.#gaps[index] = this.finish(gap()));
  }

  release(release: Release): void {
    const isSame = ({ operation, name }: Release): boolean =>
      operation === release.operation && name === release.name;
    if (!this.releases.some(isSame)) this.releases.push(release);
  }

  /**
   * A condition that aborts the whole statement if it is ever evaluated. SQL has no `raise`, so it
   * is a cast that fails. `random()` keeps the planner from trying it ahead of time.
   */
  raise(error: () => Error): string {
    return `cast('typed-ifc check ${this.#errors.push(error) - 1} ' || random() as boolean)`;
  }

  /** The error that `raise` stood for, if that is what the server reports. */
  raised(thrown: unknown): Error | undefined {
    if (textField(thrown, 'code') !== '22P02') return undefined;
    const index = RAISED.exec(textField(thrown, 'message') ?? '')?.[1];
    return index === undefined ? undefined : this.#errors[Number(index)]?.();
  }
}
