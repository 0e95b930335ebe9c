// Makes, from two independent samples, an input that the observer cannot tell from the first.
import { branch, facOf, leaf, nodeOf } from '../runtime/facets/facet-node.js';
import type { Node } from '../runtime/facets/facet-node.js';
import { flows } from '../runtime/labels/formula.js';
import type { Formula } from '../runtime/labels/formula.js';
import { inside, toHandle } from '../runtime/plumbing/handle.js';
import { contentsOf, toLabeledValue } from '../runtime/labeled/labeled.js';
import { isObject, isRecord, misuse } from '../runtime/plumbing/misuse.js';
import type { Port } from '../runtime/programs/places.js';
import { cellOf, insideOf, kindOf } from './kind.js';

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

function holdsSecret(observer: Formula, value: unknown, seen = new Set<unknown>()): boolean {
  if (!isObject(value) || seen.has(value)) return false;
  seen.add(value);
  const holds = (part: unknown): boolean => holdsSecret(observer, part, seen);
  const kind = kindOf(value);
  if (kind === 'Labeled' || kind === 'Ref') {
    const contents = kind === 'Ref' ? cellOf(value) : contentsOf(value);
    return !flows(contents.label, observer) || holds(contents.value);
  }
  if (kind) return kind === 'Fac' || (kind === 'Source' && !flows(insideOf(value).label, observer));
  const items = value instanceof Map || value instanceof Set ? Array.from<unknown>(value) : [];
  return items.some(holds) || Object.values(value).some(holds);
}

/** For what cannot be copied. A secret in it would never vary, so its leak would pass unseen. */
function shared(observer: Formula, value: object): object {
  if (!holdsSecret(observer, value)) return value;
  throw misuse(
    'a secret inside an instance of a class, or a visible Ref, cannot be varied; generate the secret, and wrap it in the function',
  );
}

function twinSealed(observer: Formula, value: object, donor: object): unknown {
  const kind = kindOf(value);
  if (kind === 'Labeled') {
    const [own, other] = [contentsOf(value), contentsOf(donor)];
    return flows(own.label, observer)
      ? toLabeledValue(own.label, twinOf(observer, own.value, other.value), own.failure)
      : toLabeledValue(own.label, other.value, other.failure);
  }
  if (kind === 'Fac') {
    return facOf(twinNode(observer, nodeOf(value), nodeOf(donor)));
  }
  if ((kind !== 'Ref' && kind !== 'Source') || flows(insideOf(value).label, observer)) {
    return shared(observer, value);
  }
  return kind === 'Ref'
    ? toHandle(kind, { ...cellOf(value), value: cellOf(donor).value })
    : toHandle(kind, { ...insideOf(value), perform: inside<Port>(kind, donor).perform });
}

/** A copy of `value` whose hidden parts come from the same places in `donor`, where it has them. */
export function twinOf(observer: Formula, value: unknown, donor: unknown): unknown {
  if (!isObject(value)) return value;
  const twin = (part: unknown, other: unknown): unknown => twinOf(observer, part, other);
  const twinItems = (items: unknown[], donors: unknown[]): unknown[] =>
    items.map((item, index) => twin(item, donors[index % donors.length]));
  const kind = kindOf(value);
  if (kind)
    return twinSealed(observer, value, isObject(donor) && kindOf(donor) === kind ? donor : value);
  if (Array.isArray(value)) return twinItems(value, Array.isArray(donor) ? donor : []);
  if (value instanceof Set)
    return new Set(twinItems([...value], donor instanceof Set ? [...donor] : []));
  if (value instanceof Map)
    return new Map(twinItems([...value], donor instanceof Map ? [...donor] : []) as []);
  if (!isRecord(value)) return shared(observer, value);
  const fields = Object.entries(value).map(([key, item]) => [
    key,
    twin(item, isRecord(donor) ? donor[key] : item),
  ]);
  return Object.fromEntries(fields);
}
