import type { Formula } from '../runtime/labels/formula.js';
import { inside } from '../runtime/plumbing/handle.js';
import { COPY } from '../runtime/plumbing/misuse.js';
import type { Cell } from '../runtime/programs/places.js';
import { typed } from '../runtime/plumbing/seal.js';

/** `'Labeled'`, `'LIO'`, `'Fac'`, `'Label'` and so on for a value that the library made. */
export function kindOf(value: object): string | undefined {
  if (!(COPY in value)) return undefined;
  // A label prints as its names, in which a bracket is escaped.
  return /^\[(\w+)\]$/.exec((value as { toString(): string }).toString())?.[1] ?? 'Label';
}

/** What every source, sink, service, reference and privilege holds. */
export const insideOf = (handle: object): { readonly label: Formula; readonly name?: string } =>
  inside(typed(kindOf(handle)), handle);

export const cellOf = (ref: object): Cell => inside('Ref', ref);
