import fc from 'fast-check';
import { nodeOf } from '../runtime/facet-node.js';
import type { Node } from '../runtime/facet-node.js';
import { display } from '../runtime/formula.js';
import { contentsOf } from '../runtime/labeled.js';
import { isObject } from '../runtime/misuse.js';
import { isRecord, kindOf } from './kind.js';

function revealNode({ label, first, otherwise, next, value }: Node): string {
  if (!first) return `Fac.of(${reveal(value)})`;
  if (next || !label || !otherwise) return `${revealNode(first)}.bind(...)`;
  return `facet(${display(label)}, ${revealNode(first)}, ${revealNode(otherwise)})`;
}

/** A generated input with nothing hidden, for the report of a failure. */
export function reveal(input: unknown): string {
  const kind = isObject(input) && kindOf(input);
  if (kind === 'Labeled') {
    const { label, value, failure } = contentsOf(input);
    return `label(${display(label)}, ${failure ? '<failure>' : reveal(value)})`;
  }
  if (kind === 'Fac') return revealNode(nodeOf(input));
  if (Array.isArray(input)) return `[${input.map(reveal).join(', ')}]`;
  if (input instanceof Map) return `new Map(${reveal([...input])})`;
  if (!isRecord(input)) return fc.stringify(input);
  return `{ ${Object.entries(input)
    .map(([key, item]) => `${key}: ${reveal(item)}`)
    .join(', ')} }`;
}
