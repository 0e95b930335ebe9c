import type { AnyLabel } from '../../types/label.js';
import type { Fac } from './fac.js';
import { EVERYONE, nodeOf } from './facet-node.js';
import type { Node } from './facet-node.js';
import { flows } from '../labels/formula.js';
import { formulaOf } from '../labels/label.js';
import { typed } from '../plumbing/seal.js';

interface Frame {
  readonly node: Node;
  /** The callback of a bind, until it has run. */
  next: Node['next'];
  /** Whether nothing so far has rested on a facet. */
  shared: boolean;
}

let lastProjection = 0;

/**
 * What `observer` sees of a faceted value. It runs only the callbacks on that observer's path, each
 * once, and throws what they throw.
 * @example
 * project(Public, facet(tag('hr'), Fac.of(5200), Fac.of(0))); // 0
 */
export function project<A>(observer: AnyLabel, f: Fac<A>): A {
  const reader = formulaOf(observer);
  const projection = ++lastProjection;
  const stack: Frame[] = [];
  let node = nodeOf(f);
  for (;;) {
    if (node.validFor !== EVERYONE && node.validFor !== projection) {
      const { label, first, otherwise, next } = node;
      stack.push({ node, next, shared: !label });
      node = typed(!label || flows(label, reader) ? first : otherwise);
      continue;
    }
    const frame = stack.at(-1);
    if (!frame) return typed(node.value);
    frame.shared &&= node.validFor === EVERYONE;
    const { next } = frame;
    if (next) {
      frame.next = undefined;
      node = nodeOf(next(node.value));
      if (frame.shared) {
        // Every observer would get this same result from the callback, so it replaces the bind.
        frame.node.first = node;
        frame.node.next = undefined;
      }
    } else {
      stack.pop();
      frame.node.value = node.value;
      node = frame.node;
      node.validFor = frame.shared ? EVERYONE : projection;
    }
  }
}
