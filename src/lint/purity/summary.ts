import type { Site, Values } from '../ownership/heap.js';
import type { Fault, Place } from './fault.js';
import type { Deferred } from './outside.js';

/**
 * What may be done only to an object of one's own: to change it, to go through it if it is an
 * iterator, or to match with it if it is a regular expression that keeps its position.
 */
export type Use = 'change' | 'iterator' | 'position';

export interface Need {
  readonly site: Site;
  readonly use: Use;
  readonly place: Place;
}

/** All that a caller must know of a function. It is pure if it has no fault, and its needs are met. */
export interface Summary {
  readonly fault: Fault | undefined;
  readonly needs: readonly Need[];
  readonly calls: readonly Deferred[];
  /** Its inputs and their parts, with whatever it stores in them. */
  readonly given: Values;
  readonly result: Values;
  /** How many objects it makes and hands out. */
  readonly made: number;
  /** The position of its rest parameter, or -1. */
  readonly rest: number;
}

export const NOTHING_YET: Summary = {
  fault: undefined,
  needs: [],
  calls: [],
  given: [],
  result: [],
  made: 0,
  rest: -1,
};
