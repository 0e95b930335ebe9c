// The value that `encode` wrote.
import { base64url } from 'jose';
import { addContext, failure, userFailure } from '../runtime/labeled/error.js';
import type { LIOError } from '../runtime/labeled/error.js';
import { toLabeledValue } from '../runtime/labeled/labeled.js';
import { decodeLabel } from '../runtime/labels/encoding.js';
import { BOTTOM, formula } from '../runtime/labels/formula.js';
import type { Formula } from '../runtime/labels/formula.js';
import { formulaOf, toLabel } from '../runtime/labels/label.js';
import { isObject, misuse } from '../runtime/plumbing/misuse.js';
import { DEEPEST, malformed, OBSTACLES } from './format.js';
import type { Obstacle } from './format.js';

/** The deepest labeled value may still hold a failure, and that a cause. */
const DEEPEST_NODE = DEEPEST + 2;

const ERROR_CLASSES = [EvalError, RangeError, ReferenceError, SyntaxError, TypeError, URIError];

const isList = (node: unknown): node is unknown[] => Array.isArray(node);

const text = (node: unknown): string => (typeof node === 'string' ? node : malformed());

const matching = (pattern: RegExp, node: unknown): string =>
  pattern.test(text(node)) ? text(node) : malformed();

function oneOf<const T extends string>(choices: readonly T[], node: unknown): T {
  return choices.find((choice) => choice === node) ?? malformed();
}

const exactly = (count: number, items: unknown[]): unknown[] =>
  items.length === count ? items : malformed();

function bigintFrom(node: unknown): bigint {
  const digits = matching(/^-?[\da-f]+$/, node);
  return digits.startsWith('-') ? -BigInt(`0x${digits.slice(1)}`) : BigInt(`0x${digits}`);
}

/** A copy, since jose 6.0 gives a `Buffer`, which may share its memory with other secrets. */
const bytesFrom = (node: unknown): Uint8Array =>
  new Uint8Array(base64url.decode(matching(/^[\w-]*$/, node)));

/** Where there is no `Buffer`, as in a browser, its bytes are the next best thing. */
const asBuffer = (bytes: Uint8Array): Uint8Array =>
  typeof Buffer === 'undefined' ? bytes : Buffer.from(bytes.buffer);

function dateFrom(node: unknown): Date {
  if (node === null) return new Date(NaN);
  return typeof node === 'number' ? new Date(node) : malformed();
}

function errorFrom({ name, message, cause, ...fields }: Record<string, unknown>): Error {
  const Class = ERROR_CLASSES.find((candidate) => candidate.name === name) ?? Error;
  const error = new Class();
  const hide = (key: string, value: unknown): Error =>
    Object.defineProperty(error, key, { value, writable: true, configurable: true });
  hide('name', name);
  hide('message', message);
  if (cause !== undefined) hide('cause', cause);
  // The frames of `unseal` would only mislead.
  hide('stack', [name, message].filter((part) => typeof part === 'string').join(': '));
  return Object.defineProperties(error, Object.getOwnPropertyDescriptors(fields));
}

class Reader {
  /** Rows repeat their labels, and parsing one is slow. */
  readonly #labels = new Map<unknown, Formula>();

  value(node: unknown, depth: number): unknown {
    if (!isObject(node)) return node;
    if (depth > DEEPEST_NODE) malformed();
    return isList(node)
      ? this.#tagged(node[0], node.slice(1), depth + 1)
      : this.#fields(node, depth + 1);
  }

  #tagged(tag: unknown, items: unknown[], depth: number): unknown {
    const only = (): unknown => exactly(1, items)[0];
    const values = (): unknown[] => items.map((item) => this.value(item, depth));
    switch (tag) {
      case 'undefined':
        return exactly(0, items)[0];
      case 'number':
        return Number(oneOf(['NaN', 'Infinity', '-Infinity', '-0'], only()));
      case 'bigint':
        return bigintFrom(only());
      case 'date':
        return dateFrom(only());
      case 'bytes':
        return bytesFrom(only());
      case 'buffer':
        return asBuffer(bytesFrom(only()));
      case 'array':
        return values();
      case 'set':
        return new Set(values());
      case 'map':
        return mapFrom(values());
      case 'bare':
        return Object.setPrototypeOf(this.#fields(only(), depth), null);
      case 'error':
        return errorFrom(this.#fields(only(), depth));
      case 'label':
        return toLabel(this.#label(exactly(2, items)));
      case 'labeled':
        return this.#labeled(this.#label(items), exactly(3, items)[2], depth);
      default:
        return malformed();
    }
  }

  /** `fromEntries` makes `__proto__` a key like any other. */
  #fields(node: unknown, depth: number): Record<string, unknown> {
    if (!isObject(node) || isList(node)) malformed();
    return Object.fromEntries(
      Object.entries(node).map(([key, field]) => [key, this.value(field, depth)]),
    );
  }

  #label([stored, isDynamic]: unknown[]): Formula {
    if (typeof isDynamic !== 'boolean') malformed();
    const l = this.#labels.get(stored) ?? formulaOf(decodeLabel(text(stored)));
    this.#labels.set(stored, l);
    if (isDynamic) return l;
    // The library knows the literal `Public` by its identity.
    return (l.names ?? l.groups) ? formula(l.names, l.groups, false) : BOTTOM;
  }

  #labeled(l: Formula, node: unknown, depth: number): unknown {
    if (isList(node) && node[0] === 'failure') {
      return toLabeledValue(l, undefined, this.#failure(exactly(7, node), depth + 1));
    }
    if (isList(node) && node[0] === 'lost') {
      const obstacle = oneOf(Object.keys(OBSTACLES) as Obstacle[], exactly(2, node)[1]);
      return toLabeledValue(l, undefined, userFailure(misuse(OBSTACLES[obstacle]), l));
    }
    return toLabeledValue(l, this.value(node, depth));
  }

  #failure([, kind, message, code, context, at, cause]: unknown[], depth: number): LIOError {
    const error = failure(
      oneOf(['user', 'ifc', 'sink'], kind),
      text(message),
      at === null ? undefined : this.#label([at, true]),
      this.value(cause, depth),
      code === null ? undefined : text(code),
    );
    return addContext(error, isList(context) ? context.map(text) : malformed());
  }
}

function mapFrom(items: readonly unknown[]): Map<unknown, unknown> {
  if (items.length % 2 !== 0) malformed();
  const map = new Map<unknown, unknown>();
  for (let index = 0; index < items.length; index += 2) map.set(items[index], items[index + 1]);
  return map;
}

export function decode(bytes: Uint8Array): unknown {
  try {
    return new Reader().value(
      JSON.parse(new TextDecoder('utf-8', { fatal: true }).decode(bytes)),
      0,
    );
  } catch {
    // The error of `JSON.parse` quotes the text.
    return malformed();
  }
}
