// The JSON of one value, down to the labeled values in it. Their contents are left as holes: what
// lies in a hole must not decide whether the value around it can be sealed.
import { base64url } from 'jose';
import type { LIOError } from '../runtime/labeled/error.js';
import { contentsIn } from '../runtime/labeled/labeled.js';
import type { Contents } from '../runtime/labeled/labeled.js';
import { encodeLabel } from '../runtime/labels/encoding.js';
import type { Formula } from '../runtime/labels/formula.js';
import { formulaIn, toLabel } from '../runtime/labels/label.js';
import {
  COPY,
  expected,
  isObject,
  isRecord,
  misuse,
  THIS_COPY,
} from '../runtime/plumbing/misuse.js';
import { DEEPEST, OBSTACLES } from './format.js';
import type { Obstacle } from './format.js';

export interface Hole {
  readonly contents: Contents;
  readonly labelText: string;
  readonly depth: number;
  /** The hole that this one lies in. */
  readonly outer: Hole | undefined;
  filling: readonly Part[];
}

export type Part = string | Hole;

export const lost = (obstacle: Obstacle): string => `["lost","${obstacle}"]`;

/** Paid for by the value around a hole, so that there is always room to say why it is empty. */
const HOLE_BYTES = lost('depth').length;

const utf8 = new TextEncoder();

export const bytesIn = (text: string): number =>
  /[\u0080-\uffff]/.test(text) ? utf8.encode(text).length : text.length;

const labelTexts = new WeakMap<Formula, string>();

function textOf(l: Formula): string {
  const text = labelTexts.get(l) ?? encodeLabel(toLabel(l));
  labelTexts.set(l, text);
  return text;
}

/** By name, which holds for the classes of any realm, such as a test runner's, and for no subclass. */
const classOf = (value: object): unknown =>
  (Object.getPrototypeOf(value) as { constructor?: { name?: unknown } }).constructor?.name;

const isError = (value: object): value is Error =>
  value instanceof Error || Object.prototype.toString.call(value) === '[object Error]';

export class Draft {
  readonly parts: Part[] = [];
  bytes = 0;
  /** Why writing threw, unless a getter did. It is kept here, since a thrown value can be a trap. */
  obstacle: Obstacle | undefined;
  readonly #room: number;
  readonly #hole: Hole | undefined;
  readonly #ancestors = new Set<object>();
  /** In the cause of a failure, what cannot be carried becomes `undefined`, and the rest stays. */
  #isInCause = false;

  constructor(room: number, hole?: Hole) {
    this.#room = room;
    this.#hole = hole;
  }

  get holes(): Hole[] {
    return this.parts.filter((part) => typeof part !== 'string');
  }

  value(value: unknown, depth: number): void {
    if (!isObject(value)) {
      this.#primitive(value);
    } else if (depth > DEEPEST || this.#ancestors.has(value)) {
      this.#cannot('depth');
    } else {
      this.#ancestors.add(value);
      this.#object(value, depth + 1);
      this.#ancestors.delete(value);
    }
  }

  failure({ kind, message, code, context, label }: LIOError, cause: unknown, depth: number): void {
    const fields = [
      'failure',
      kind,
      message,
      code ?? null,
      context,
      label ? encodeLabel(label) : null,
    ];
    this.#add(`${JSON.stringify(fields).slice(0, -1)},`);
    this.#isInCause = true;
    this.value(cause, depth + 1);
    this.#add(']');
  }

  #refuse(obstacle: Obstacle): never {
    this.obstacle = obstacle;
    throw misuse(OBSTACLES[obstacle]);
  }

  #cannot(obstacle: Obstacle): void {
    if (!this.#isInCause) this.#refuse(obstacle);
    this.#primitive(undefined);
  }

  /** Also called before a long text is built, with the least that it can take. */
  #checkRoom(bytes: number): void {
    if (this.bytes + bytes > this.#room) this.#refuse('size');
  }

  #add(part: Part): void {
    const bytes = typeof part === 'string' ? bytesIn(part) : HOLE_BYTES;
    this.#checkRoom(bytes);
    this.bytes += bytes;
    this.parts.push(part);
  }

  #primitive(value: unknown): void {
    if (typeof value === 'string') this.#checkRoom(value.length);
    if (value === undefined) this.#add('["undefined"]');
    else if (typeof value === 'function' || typeof value === 'symbol') this.#cannot('type');
    else if (typeof value === 'bigint') this.#add(`["bigint","${value.toString(16)}"]`);
    else if (Object.is(value, -0)) this.#add('["number","-0"]');
    else if (typeof value === 'number' && !Number.isFinite(value))
      this.#add(`["number","${value}"]`);
    else this.#add(JSON.stringify(value));
  }

  #object(value: object, depth: number): void {
    const contents = contentsIn(value);
    const l = formulaIn(value);
    if (contents) this.#labeled(contents, depth);
    else if (l) this.#add(JSON.stringify(['label', textOf(l), l.dynamic]));
    else if (Array.isArray(value)) this.#list('array', value, depth);
    else if (isRecord(value)) this.#record(value, depth);
    else if (this.#isInCause && isError(value)) this.#error(value, depth);
    else this.#instance(value, depth);
  }

  #labeled(contents: Contents, depth: number): void {
    const labelText = textOf(contents.label);
    this.#add(`["labeled","${labelText}",${String(contents.label.dynamic)},`);
    this.#add({ contents, labelText, depth, outer: this.#hole, filling: [] });
    this.#add(']');
  }

  #list(tag: string, items: Iterable<unknown>, depth: number): void {
    this.#add(`["${tag}"`);
    for (const item of items) {
      this.#add(',');
      this.value(item, depth);
    }
    this.#add(']');
  }

  #fields(object: object, keys: readonly string[], depth: number): void {
    this.#add('{');
    for (const [index, key] of keys.entries()) {
      this.#add(`${index > 0 ? ',' : ''}${JSON.stringify(key)}:`);
      this.value(Reflect.get(object, key), depth);
    }
    this.#add('}');
  }

  #record(record: object, depth: number): void {
    const isBare = Object.getPrototypeOf(record) === null;
    if (isBare) this.#add('["bare",');
    this.#fields(record, Object.keys(record), depth);
    if (isBare) this.#add(']');
  }

  /** Without its stack, whose length would set a failure apart from most values. */
  #error(error: Error, depth: number): void {
    const keys = new Set(['name', 'message', ...Object.getOwnPropertyNames(error)]);
    keys.delete('stack');
    this.#add('["error",');
    this.#fields(error, [...keys], depth);
    this.#add(']');
  }

  #instance(value: object, depth: number): void {
    const name = classOf(value);
    if (name === 'Date') {
      this.#add(JSON.stringify(['date', Date.prototype.getTime.call(value)]));
    } else if (name === 'Set') {
      this.#list('set', Set.prototype.values.call(value), depth);
    } else if (name === 'Map') {
      this.#list('map', [...Map.prototype.entries.call(value)].flat(), depth);
    } else if (ArrayBuffer.isView(value) && (name === 'Uint8Array' || name === 'Buffer')) {
      this.#checkRoom(value.byteLength);
      const text = base64url.encode(value as Uint8Array);
      this.#add(`["${name === 'Buffer' ? 'buffer' : 'bytes'}","${text}"]`);
    } else {
      const copy = (value as { [COPY]?: symbol })[COPY] ?? THIS_COPY;
      if (copy !== THIS_COPY) expected('a value of this library', value);
      this.#cannot('type');
    }
  }
}
