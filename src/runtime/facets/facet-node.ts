// What a `Fac` is at run time. The paper's tree doubles with each bind, so a bind is only recorded
// here, and runs when an observer asks: project(l, f.bind(k)) = project(l, k(project(l, f))).
import type { Formula } from '../labels/formula.js';
import { callback, expected, isObject, silenced } from '../plumbing/misuse.js';
import type { Callback } from '../plumbing/misuse.js';
import { seal } from '../plumbing/seal.js';

/** In `validFor`: the value rests on no facet, so it is the same for every observer. */
export const EVERYONE = -1;

export interface Node {
  /** For a facet, its label. */
  readonly label: Formula | undefined;
  /** The visible side of a facet, the input of a bind, or the result of one that everyone shares. */
  first: Node | undefined;
  readonly otherwise: Node | undefined;
  next: Callback | undefined;
  value: unknown;
  /** The projection that `value` belongs to, `EVERYONE`, or 0 for none. */
  validFor: number;
}

class SealedFac {
  readonly #node: Node;

  constructor(node: Node) {
    this.#node = node;
  }

  bind(next: unknown): unknown {
    return branch(undefined, nodeOf(this), undefined, callback(next));
  }

  map(f: unknown): unknown {
    const apply = callback(f);
    return branch(undefined, nodeOf(this), undefined, (value) => leaf(silenced(apply(value))));
  }

  toString(): string {
    return '[Fac]';
  }

  static open(f: unknown): Node | undefined {
    return isObject(f) && #node in f ? f.#node : undefined;
  }
}
seal(SealedFac);

export function nodeOf(f: unknown): Node {
  return SealedFac.open(f) ?? expected('a Fac, such as Fac.of(value)', f);
}

export function branch(
  label: Node['label'],
  first: Node['first'],
  otherwise: Node['otherwise'],
  next?: Callback,
  value?: unknown,
): SealedFac {
  return new SealedFac({ label, first, otherwise, next, value, validFor: first ? 0 : EVERYONE });
}

export function leaf(value: unknown): SealedFac {
  return branch(undefined, undefined, undefined, undefined, value);
}
