import * as fc from 'fast-check';
import { nodeOf } from '../runtime/facets/facet-node.js';
import type { Node } from '../runtime/facets/facet-node.js';
import { display } from '../runtime/labels/formula.js';
import { inside } from '../runtime/plumbing/handle.js';
import { contentsOf } from '../runtime/labeled/labeled.js';
import { isObject, isRecord } from '../runtime/plumbing/misuse.js';
import type { Port } from '../runtime/programs/places.js';
import { cellOf, insideOf, kindOf } from './kind.js';

const sourceNumbers = new WeakMap<object, number>();
let lastSource = 0;

/** Only its function tells one source from another, and a report must not call that. */
function revealSource(source: object): string {
  const { perform } = inside<Port>('Source', source);
  const number = sourceNumbers.get(perform) ?? ++lastSource;
  sourceNumbers.set(perform, number);
  return `source(${display(insideOf(source).label)}, <function ${number}>)`;
}

function revealNode({ label, first, otherwise, next, value }: Node): string {
  if (!first) return `Fac.of(${reveal(value)})`;
  if (next || !label || !otherwise) return `${revealNode(first)}.bind(...)`;
  return `facet(${display(label)}, ${revealNode(first)}, ${revealNode(otherwise)})`;
}

/** A generated input with nothing hidden, for the report of a failure. */
export function reveal(input: unknown): string {
  if (!isObject(input)) return fc.stringify(input);
  const kind = kindOf(input);
  if (kind === 'Labeled') {
    const { label, value, failure } = contentsOf(input);
    return `label(${display(label)}, ${failure ? '<failure>' : reveal(value)})`;
  }
  if (kind === 'Ref') return `ref(${display(cellOf(input).label)}, ${reveal(cellOf(input).value)})`;
  if (kind === 'Source') return revealSource(input);
  if (kind === 'Fac') return revealNode(nodeOf(input));
  if (Array.isArray(input)) return `[${input.map(reveal).join(', ')}]`;
  if (input instanceof Map) return `new Map(${reveal([...input])})`;
  if (input instanceof Set) return `new Set(${reveal([...input])})`;
  if (!isRecord(input)) return fc.stringify(input);
  return `{ ${Object.entries(input)
    .map(([key, item]) => `${key}: ${reveal(item)}`)
    .join(', ')} }`;
}
