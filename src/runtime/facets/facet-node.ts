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
    return bound(nodeOf(this), callback(next));
  }

  map(f: unknown): unknown {
    const apply = callback(f);
    return bound(nodeOf(this), (value) => leaf(silenced(apply(value))));
  }

  toString(): string {
    return '[Fac]';
  }

  static open(f: unknown): Node | undefined {
    return isObject(f) && #node in f ? f.#node : undefined;
  }
}
seal(SealedFac);

export const facetNodeIn = (f: unknown): Node | undefined => SealedFac.open(f);

export function nodeOf(f: unknown): Node {
  return SealedFac.open(f) ?? expected('a Fac, such as Fac.of(value)', f);
}

const BLANK = {
  label: undefined,
  first: undefined,
  otherwise: undefined,
  next: undefined,
  value: undefined,
  validFor: 0,
};

export const branch = (label: Formula, first: Node, otherwise: Node): SealedFac =>
  new SealedFac({ ...BLANK, label, first, otherwise });

export const bound = (first: Node, next: Callback): SealedFac =>
  new SealedFac({ ...BLANK, first, next });

export const leaf = (value: unknown): SealedFac =>
  new SealedFac({ ...BLANK, value, validFor: EVERYONE });

export const facOf = (node: Node): SealedFac => new SealedFac(node);
