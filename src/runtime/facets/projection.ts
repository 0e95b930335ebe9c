// Walks a faceted value for one observer. The one label check of facets is here.
import { calledBy } from '../labeled/secret-code.js';
import { flows } from '../labels/formula.js';
import type { Formula } from '../labels/formula.js';
import { typed } from '../plumbing/seal.js';
import { EVERYONE, nodeOf } from './facet-node.js';
import type { Node } from './facet-node.js';

interface Frame {
  readonly node: Node;
  /** The callback of a bind, until it has run. */
  next: Node['next'];
  /** Whether nothing so far has rested on a facet. */
  shared: boolean;
}

let lastProjection = 0;

function walk(reader: Formula, root: Node): unknown {
  const projection = ++lastProjection;
  const stack: Frame[] = [];
  let node = root;
  for (;;) {
    if (node.validFor !== EVERYONE && node.validFor !== projection) {
      const { label, first, otherwise, next } = node;
      stack.push({ node, next, shared: !label });
      node = typed(!label || flows(label, reader) ? first : otherwise);
      continue;
    }
    const frame = stack.at(-1);
    if (!frame) return node.value;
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

export const projectNode = (reader: Formula, node: Node): unknown =>
  calledBy({ label: reader }, () => walk(reader, node));
