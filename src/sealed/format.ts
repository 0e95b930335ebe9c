// A stored format: docs/storage.md defines it, and fixtures pin it.
import { misuse } from '../runtime/plumbing/misuse.js';

export const VERSION = 1;
export const MOST_BYTES = 16 * 2 ** 20;
export const DEEPEST = 500;

/** Why a value cannot be sealed. A labeled value that cannot is stored as one of these keys. */
export const OBSTACLES = {
  type: 'seal takes no function, symbol, promise or facet, and no instance of a class but Date, Map, Set, Uint8Array and Buffer; pass plain data',
  depth: `seal takes no cycle, and no value over ${DEEPEST} levels deep`,
  size: 'seal takes at most 16 MiB, which the labels in a value share; seal it in parts',
};

export type Obstacle = keyof typeof OBSTACLES;

/** For what lies under a valid seal. Only a holder of the key can have written it. */
export function malformed(): never {
  throw misuse('this text has the right key, but seal did not write its contents');
}
