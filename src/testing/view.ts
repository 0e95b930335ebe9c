// What an observer can see of a value, as text. Two values are equivalent when their views are equal.
import { BOTTOM, clausesOf, conjoin, display, flows, ofClause } from '../runtime/formula.js';
import type { Formula } from '../runtime/formula.js';
import { inside } from '../runtime/handle.js';
import { formulaOf, toLabel } from '../runtime/label.js';
import { contentsOf } from '../runtime/labeled.js';
import { misuse } from '../runtime/misuse.js';
import { project } from '../runtime/project.js';
import type { Cell } from '../runtime/ref.js';
import { complete, newRun } from '../runtime/run.js';
import { typed } from '../runtime/seal.js';
import { isRecord, kindOf } from './kind.js';

export interface Viewer {
  readonly observer: Formula;
  readonly monitor: boolean;
}

const HIDDEN = '<hidden>';
const DEEPEST = 200;

/**
 * The paper runs a computation from every label. From one that the observer cannot see, it ends
 * hidden. Of the others, this takes all for an observer of up to four clauses, and else a sample.
 */
function startsBelow(observer: Formula): Formula[] {
  const clauses = clausesOf(observer).map(ofClause);
  if (clauses.length > 4) return [BOTTOM, ...clauses.slice(0, 4), observer];
  return clauses.reduce((all, clause) => [...all, ...all.map((l) => conjoin(l, clause))], [BOTTOM]);
}

const identities = new WeakMap<object, number>();
let lastIdentity = 0;

function identityOf(value: object): number {
  if (!identities.has(value)) identities.set(value, ++lastIdentity);
  return identities.get(value) ?? 0;
}

class View {
  readonly #path: object[] = [];

  constructor(readonly viewer: Viewer) {}

  #sees(l: Formula): boolean {
    return flows(l, this.viewer.observer);
  }

  async of(value: unknown): Promise<string> {
    if (typeof value === 'string') return JSON.stringify(value);
    if (typeof value === 'bigint') return `${value.toString()}n`;
    if (typeof value === 'function') {
      throw misuse('functions cannot be compared; call it, and return its result');
    }
    if (typeof value !== 'object' || value === null)
      return Object.is(value, -0) ? '-0' : String(value);
    if (this.#path.includes(value)) return `<cycle ${this.#path.indexOf(value)}>`;
    if (this.#path.length > DEEPEST)
      throw misuse(`a value over ${DEEPEST} levels deep cannot be compared`);
    this.#path.push(value);
    const text = await this.#object(value);
    this.#path.pop();
    return text;
  }

  /** One after another, since viewing a computation runs it. */
  async #list(items: Iterable<unknown>): Promise<string[]> {
    const texts: string[] = [];
    for (const item of items) texts.push(await this.of(item));
    return texts;
  }

  /** In their own order, which an observer can see. */
  async #fields(record: object): Promise<string> {
    const texts: string[] = [];
    for (const key of Reflect.ownKeys(record)) {
      const isTrace = key === 'stack' && record instanceof Error;
      if (!isTrace)
        texts.push(`${JSON.stringify(String(key))}: ${await this.of(Reflect.get(record, key))}`);
    }
    return `{${texts.join(', ')}}`;
  }

  async #outcome(value: unknown, failure: unknown): Promise<string> {
    return failure ? `fails with ${await this.of(failure)}` : this.of(value);
  }

  async #object(value: object): Promise<string> {
    const kind = kindOf(value);
    if (kind) return this.#sealed(kind, value);
    if (Array.isArray(value)) return `[${(await this.#list(value)).join(', ')}]`;
    if (value instanceof Error) return `${value.name} ${await this.#fields(value)}`;
    if (isRecord(value)) return this.#fields(value);
    const type = Object.prototype.toString.call(value).slice(8, -1);
    if (type === 'Date') return `Date ${(value as Date).getTime()}`;
    if (/^(Map|Set|\w+Array)$/.test(type))
      return `${type} [${(await this.#list(typed(value))).join(', ')}]`;
    // It may have private state, and a difference there must not pass unseen.
    throw misuse('an instance of a class cannot be compared; return plain data');
  }

  async #sealed(kind: string, sealed: object): Promise<string> {
    switch (kind) {
      case 'Label':
        return `<${display(formulaOf(sealed))}>`;
      case 'Labeled': {
        const { label, value, failure } = contentsOf(sealed);
        return `label(${display(label)}, ${this.#sees(label) ? await this.#outcome(value, failure) : HIDDEN})`;
      }
      case 'Ref': {
        const { label, value } = inside<Cell>('Ref', sealed);
        return `ref(${display(label)}, ${this.#sees(label) ? await this.of(value) : HIDDEN})`;
      }
      case 'Fac':
        return `fac(${await this.attempt(() => project(toLabel(this.viewer.observer), typed(sealed)))})`;
      case 'LIO':
        return this.#computation(sealed);
      default:
        return `${kind} #${identityOf(sealed)}`;
    }
  }

  async attempt(get: () => unknown): Promise<string> {
    let value: unknown;
    try {
      value = get();
      if (value instanceof Promise) value = await value;
    } catch (thrown) {
      return `throws ${await this.of(thrown)}`;
    }
    return this.of(value);
  }

  async #computation(program: object): Promise<string> {
    const texts: string[] = [];
    for (const start of startsBelow(this.viewer.observer)) {
      const writes: [to: string, value: unknown][] = [];
      const run = newRun({ monitor: this.viewer.monitor }, ['monitor']);
      run.spy = ({ label, name }, request) => {
        if (this.#sees(label)) writes.push([name ?? display(label), request]);
      };
      const { label, value, failure } = await complete(run, program, start);
      const end = this.#sees(label)
        ? `${await this.#outcome(value, failure)} at ${display(label)}`
        : HIDDEN;
      texts.push(`from ${display(start)}: writes ${await this.of(writes)}, ${end}`);
    }
    return `lio(${texts.join('; ')})`;
  }
}

/** The view of what `get` gives, resolves to, or throws. */
export function viewOf(viewer: Viewer, get: () => unknown): Promise<string> {
  return new View(viewer).attempt(get);
}
