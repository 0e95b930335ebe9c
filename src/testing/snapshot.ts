// What an observer can see of a value at one moment, as text. It runs no program: `view.ts` does.
import { display, flows } from '../runtime/labels/formula.js';
import type { Formula } from '../runtime/labels/formula.js';
import { serialOf } from '../runtime/plumbing/handle.js';
import { formulaOf, toLabel } from '../runtime/labels/label.js';
import { contentsOf } from '../runtime/labeled/labeled.js';
import { isObject, isRecord, misuse } from '../runtime/plumbing/misuse.js';
import { project } from '../runtime/facets/project.js';
import { INSPECT, typed } from '../runtime/plumbing/seal.js';
import { cellOf, insideOf, kindOf } from './kind.js';

export const HIDDEN = '<hidden>';
const DEEPEST = 200;

/** The objects that lead to a value, outermost first. */
export type Path = readonly object[];

export type Result<A = unknown> = { readonly value: A } | { readonly thrown: unknown };

/** Own keys, and the getters behind which a class of errors keeps its fields. */
function keysOf(value: object): PropertyKey[] {
  const keys: PropertyKey[] = Reflect.ownKeys(value);
  if (!(value instanceof Error)) return keys;
  for (let at: unknown = value; at instanceof Error; at = Object.getPrototypeOf(at)) {
    for (const key of Reflect.ownKeys(at)) {
      if (Object.getOwnPropertyDescriptor(at, key)?.get) keys.push(key);
    }
  }
  return [...new Set(keys)].filter((key) => key !== 'stack' && key !== INSPECT);
}

const isIndex = (key: PropertyKey): boolean => /^(length|0|[1-9]\d*)$/.test(String(key));

export class Snapshots {
  readonly #newHandles: object[] = [];

  constructor(
    readonly observer: Formula,
    /** The last handle that both sides of the comparison share. */
    readonly sharedUpTo: number,
    /** Gives the text that stands for a program. */
    readonly defer: (program: object, path: Path) => string,
  ) {}

  sees(l: Formula): boolean {
    return flows(l, this.observer);
  }

  /** Each side makes its own new handles, so those are numbered as they turn up. */
  nameOf(handle: object): string {
    const { label, name } = insideOf(handle);
    const what = `${String(kindOf(handle))}(${display(label)})`;
    if (name) return `${what} ${JSON.stringify(name)}`;
    if (serialOf(handle) <= this.sharedUpTo) return `${what} #${serialOf(handle)}`;
    if (!this.#newHandles.includes(handle)) this.#newHandles.push(handle);
    return `new ${what} #${this.#newHandles.indexOf(handle) + 1}`;
  }

  of(value: unknown, path: Path): string {
    if (typeof value === 'string') return JSON.stringify(value);
    if (typeof value === 'symbol') return `Symbol(${JSON.stringify(value.description)})`;
    if (typeof value === 'bigint') return `${value.toString()}n`;
    if (typeof value === 'function') {
      throw misuse('functions cannot be compared; call it, and return its result');
    }
    if (!isObject(value)) return Object.is(value, -0) ? '-0' : String(value);
    if (path.includes(value)) return `<cycle ${path.indexOf(value)}>`;
    if (path.length > DEEPEST)
      throw misuse(`a value over ${DEEPEST} levels deep cannot be compared`);
    const kind = kindOf(value);
    const inner = [...path, value];
    return kind ? this.#sealed(kind, value, inner) : this.#object(value, inner);
  }

  outcome(value: unknown, failure: unknown, path: Path): string {
    return failure ? `fails with ${this.of(failure, path)}` : this.of(value, path);
  }

  result(result: Result, path: Path): string {
    return 'value' in result
      ? this.of(result.value, path)
      : `throws ${this.of(result.thrown, path)}`;
  }

  /** In their own order, which an observer can see. */
  #fields(owner: object, keys: PropertyKey[], path: Path): string {
    const field = (key: PropertyKey): string =>
      `${this.of(key, path)}: ${this.of(Reflect.get(owner, key), path)}`;
    return `{${keys.map(field).join(', ')}}`;
  }

  #object(value: object, path: Path): string {
    const keys = keysOf(value);
    if (isRecord(value)) return this.#fields(value, keys, path);
    if (value instanceof Error) {
      const names = [...new Set([value.constructor.name, value.name])];
      return `${this.of(names.join(' '), path)} ${this.#fields(value, keys, path)}`;
    }
    const others = /Array$/.test(typeOf(value)) ? keys.filter((key) => !isIndex(key)) : keys;
    const items = this.#items(value, path);
    return others.length > 0 ? `${items} ${this.#fields(value, others, path)}` : items;
  }

  #items(value: object, path: Path): string {
    const type = typeOf(value);
    if (type === 'Date') return `Date ${(value as Date).getTime()}`;
    if (!/^(Map|Set|\w*Array)$/.test(type)) {
      // It may have private state, and a difference there must not pass unseen.
      throw misuse('an instance of a class cannot be compared; return plain data');
    }
    const items = Array.from(value as Iterable<unknown>, (item, index) =>
      type === 'Array' && !(index in value) ? '<empty>' : this.of(item, path),
    );
    return `${type === 'Array' ? '' : `${type} `}[${items.join(', ')}]`;
  }

  #sealed(kind: string, sealed: object, path: Path): string {
    switch (kind) {
      case 'Label':
        return `<${display(formulaOf(sealed))}>`;
      case 'Labeled': {
        const { label, value, failure } = contentsOf(sealed);
        return `label(${display(label)}, ${this.sees(label) ? this.outcome(value, failure, path) : HIDDEN})`;
      }
      case 'Ref': {
        const { label, value } = cellOf(sealed);
        return `ref(${display(label)}, ${this.sees(label) ? this.of(value, path) : HIDDEN})`;
      }
      case 'Fac':
        return `fac(${this.result(this.#projection(sealed), path)})`;
      case 'LIO':
        return this.defer(sealed, path);
      default:
        return this.nameOf(sealed);
    }
  }

  #projection(faceted: object): Result {
    try {
      return { value: project(toLabel(this.observer), typed(faceted)) };
    } catch (thrown) {
      return { thrown };
    }
  }
}

const typeOf = (value: object): string => Object.prototype.toString.call(value).slice(8, -1);
