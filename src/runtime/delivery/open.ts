// Copies a value for a reader, with every labeled value in it opened and every facet projected.
import { facetNodeIn } from '../facets/facet-node.js';
import { projectNode } from '../facets/projection.js';
import { asFailure, originalOf } from '../labeled/error.js';
import type { LIOError } from '../labeled/error.js';
import { contentsIn } from '../labeled/labeled.js';
import type { Contents } from '../labeled/labeled.js';
import { thawedIfFailure, withFrames } from '../labeled/outgoing.js';
import { calledBy } from '../labeled/secret-code.js';
import type { Formula } from '../labels/formula.js';
import { isObject, isRecord, misuse } from '../plumbing/misuse.js';
import type { Fiber } from '../programs/fiber.js';
import { guardFlow, raised } from '../programs/monitor.js';
import { checkInstance } from './instance.js';

export const DEEPEST = 500;

const FIX = 'release the value with a privilege, or leave it out';

export interface Opened {
  readonly value: unknown;
  /** The first thing that went wrong and rests on a secret. Only readers of `to` may know of it. */
  readonly failure: LIOError | undefined;
}

class Opening {
  failure: LIOError | undefined;
  /** Whether the walk is inside a labeled value, where even the shape is secret. */
  #isInside = false;
  #fiber: Fiber;

  constructor(
    fiber: Fiber,
    readonly to: Formula,
    readonly operation: string,
    readonly name: string | undefined,
  ) {
    this.#fiber = fiber;
  }

  copy(value: unknown, depth: number): unknown {
    if (!isObject(value)) return value;
    if (depth > DEEPEST) {
      throw misuse(`${this.operation} takes no cycle, and no value over ${DEEPEST} levels deep`);
    }
    const contents = contentsIn(value);
    if (contents) return this.#labeled(contents, depth + 1);
    if (Array.isArray(value)) return this.#array(value, depth + 1);
    if (isRecord(value)) return this.#record(value, depth + 1);
    return this.#other(value, depth + 1);
  }

  #labeled({ label, value, failure }: Contents, depth: number): unknown {
    guardFlow(this.#fiber, label, this.to, this.operation, this.name, FIX);
    if (!failure && !isObject(value)) return value;
    return this.#secretly(() => {
      if (failure) throw failure;
      return this.copy(value, depth);
    });
  }

  /** What goes wrong here is kept, and the public walk goes on: its refusals must not depend on it. */
  #secretly(work: () => unknown): unknown {
    if (this.#isInside) return work();
    if (this.failure) return undefined;
    const outer = this.#fiber;
    this.#fiber = raised(outer, this.to);
    this.#isInside = true;
    try {
      // A getter in there is secret code.
      return calledBy(this.#fiber, work);
    } catch (thrown) {
      this.failure = asFailure(thrown, this.#fiber.label);
      return undefined;
    } finally {
      this.#fiber = outer;
      this.#isInside = false;
    }
  }

  #array(items: readonly unknown[], depth: number): unknown[] {
    const copy = new Array<unknown>(items.length);
    for (let index = 0; index < copy.length; index++) copy[index] = this.copy(items[index], depth);
    return copy;
  }

  #record(record: Record<string, unknown>, depth: number): object {
    // A spread makes `__proto__` an own key, so that assigning to it below sets no prototype.
    const copy = { ...record };
    for (const key in copy) {
      const field = copy[key];
      if (isObject(field)) copy[key] = this.copy(field, depth);
    }
    return Object.getPrototypeOf(record) ? copy : (Object.setPrototypeOf(copy, null) as object);
  }

  #other(value: object, depth: number): unknown {
    const prototype: unknown = Object.getPrototypeOf(value);
    if (prototype === Date.prototype) return new Date((value as Date).getTime());
    // Not its own `slice`, which for a `Buffer` shares memory.
    if (value instanceof Uint8Array) return Uint8Array.prototype.slice.call(value);
    if (prototype === Set.prototype)
      return new Set(this.#array([...(value as Set<unknown>)], depth));
    if (prototype === Map.prototype) {
      return new Map(this.#array([...(value as Map<unknown, unknown>)], depth) as []);
    }
    const node = facetNodeIn(value);
    if (node) return this.#secretly(() => this.copy(projectNode(this.to, node), depth));
    checkInstance(value, this.operation);
    return thawedIfFailure(value);
  }
}

/**
 * Throws for what rests on public data alone: the label of an outermost labeled value, or the shape
 * around it. Gives all else as `failure`.
 */
export function open(
  fiber: Fiber,
  to: Formula,
  value: unknown,
  operation: string,
  name?: string,
): Opened {
  const opening = new Opening(fiber, to, operation, name);
  try {
    const copy = opening.copy(value, 0);
    const { failure } = opening;
    return { value: failure ? undefined : copy, failure };
  } catch (thrown) {
    // The walk's own frames would crowd out the caller's.
    throw originalOf(thrown) && !Object.isFrozen(thrown)
      ? withFrames(thrown as LIOError, open)
      : thrown;
  }
}
