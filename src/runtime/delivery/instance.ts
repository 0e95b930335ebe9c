// An instance of a class cannot be copied, so a labeled value in it would go out as `[Labeled]`.
import { facetNodeIn } from '../facets/facet-node.js';
import { originalOf } from '../labeled/error.js';
import { contentsIn } from '../labeled/labeled.js';
import { COPY, expected, isObject, misuse, THIS_COPY } from '../plumbing/misuse.js';

/** A `toJSON` may wrap its result in a new object that has one too, and so on without end. */
const MOST_OBJECTS = 1_000_000;

/** Its fields, its items, and what JSON would show of its private fields. No getter runs. */
function partsOf(object: object): unknown[] {
  const fields = Reflect.ownKeys(object).map(
    (key): unknown => Object.getOwnPropertyDescriptor(object, key)?.value,
  );
  if (object instanceof Map || object instanceof Set)
    return [...fields, ...Array.from<unknown>(object)];
  const { toJSON } = object as { toJSON?: unknown };
  return typeof toJSON === 'function' ? [...fields, toJSON.call(object)] : fields;
}

export function checkInstance(instance: object, operation: string): void {
  const found = new Set([instance]);
  for (const object of found) {
    if (contentsIn(object) ?? facetNodeIn(object)) {
      throw misuse(
        `${operation} cannot open a labeled value inside an instance of a class; pass a plain object, such as { ...instance }`,
      );
    }
    const copy = (object as { [COPY]?: symbol })[COPY];
    if (copy && copy !== THIS_COPY) expected('a value of this library', object);
    // The labeled cause of our own error is meant to stay closed.
    if (copy || originalOf(object) || ArrayBuffer.isView(object)) continue;
    for (const part of partsOf(object)) if (isObject(part)) found.add(part);
    if (found.size > MOST_OBJECTS) {
      throw misuse(`${operation} takes no instance of a class that holds over a million objects`);
    }
  }
}
