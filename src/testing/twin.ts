// Makes, from two independent samples, an input that the observer cannot tell from the first.
import { branch, leaf, nodeOf } from '../runtime/facet-node.js';
import type { Node } from '../runtime/facet-node.js';
import { flows } from '../runtime/formula.js';
import type { Formula } from '../runtime/formula.js';
import { contentsOf, toLabeledValue } from '../runtime/labeled.js';
import { isObject } from '../runtime/misuse.js';
import { isRecord, kindOf } from './kind.js';

function twinNode(observer: Formula, node: Node, donor: Node): Node {
  const { label, first, otherwise } = node;
  if (!first) return donor.first ? node : nodeOf(leaf(twinOf(observer, node.value, donor.value)));
  if (!label || !otherwise || !donor.first || !donor.otherwise) return node;
  return nodeOf(
    flows(label, observer)
      ? branch(label, twinNode(observer, first, donor.first), donor.otherwise)
      : branch(label, donor.first, twinNode(observer, otherwise, donor.otherwise)),
  );
}

/** A copy of `value` whose hidden parts come from the same places in `donor`, where it has them. */
export function twinOf(observer: Formula, value: unknown, donor: unknown): unknown {
  if (!isObject(value)) return value;
  const twin = (part: unknown, other: unknown): unknown => twinOf(observer, part, other);
  const kind = kindOf(value);
  const isAlike = isObject(donor) && kindOf(donor) === kind;
  if (kind === 'Labeled') {
    const own = contentsOf(value);
    const other = isAlike ? contentsOf(donor) : own;
    return flows(own.label, observer)
      ? toLabeledValue(own.label, twin(own.value, other.value), own.failure)
      : toLabeledValue(own.label, other.value, other.failure);
  }
  if (kind === 'Fac' && isAlike) {
    const node = twinNode(observer, nodeOf(value), nodeOf(donor));
    return node.first
      ? branch(node.label, node.first, node.otherwise, node.next)
      : leaf(node.value);
  }
  if (Array.isArray(value)) {
    const donors: unknown[] = Array.isArray(donor) ? donor : [];
    return value.map((item: unknown, index) => twin(item, donors[index % donors.length]));
  }
  if (value instanceof Map && donor instanceof Map)
    return new Map(twin([...value], [...donor]) as []);
  if (!isRecord(value)) return value;
  const fields = Object.entries(value).map(([key, item]) => [
    key,
    twin(item, isRecord(donor) ? donor[key] : item),
  ]);
  return Object.fromEntries(fields);
}
