import type { AnyLabel } from '../../types/label.js';
import { originalOf } from '../labeled/error.js';
import { unprinted } from '../labeled/outgoing.js';
import { formulaOf } from '../labels/label.js';
import { typed } from '../plumbing/seal.js';
import type { Fac } from './fac.js';
import { nodeOf } from './facet-node.js';
import { projectNode } from './projection.js';

/**
 * What `observer` sees of a faceted value. It runs only the callbacks on that observer's path, each
 * once, and throws what they throw.
 * @example
 * project(Public, facet(tag('hr'), Fac.of(5200), Fac.of(0))); // 0
 */
export function project<A>(observer: AnyLabel, f: Fac<A>): A {
  const [reader, node] = [formulaOf(observer), nodeOf(f)];
  try {
    return typed(projectNode(reader, node));
  } catch (thrown) {
    const failure = originalOf(thrown);
    throw failure ? unprinted(failure) : thrown;
  }
}
