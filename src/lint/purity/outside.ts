// The objects that a function did not make. Each is known by the way to it, such as "the field
// `items` of the first argument", so that a caller can tell what the function does to which.
import type ts from 'typescript';
import type { Node } from '../ast.js';
import { ANY_FIELD, newSite } from '../ownership/heap.js';
import type { Site, Values } from '../ownership/heap.js';
import type { Place } from './fault.js';

/** What a call is given. */
export interface Inputs {
  readonly self: Values;
  readonly args: readonly Values[];
  readonly isNew?: boolean | undefined;
  /** Whether the callee may be no function at all, so that one of unknown type is let be. */
  readonly isGuess?: boolean | undefined;
}

/** A call of something that the function was given, which only its caller can trace. */
export interface Deferred extends Inputs {
  readonly target: Site;
  /** The method of `target` that is called, if not `target` itself. */
  readonly method: string | undefined;
  readonly place: Place;
}

/** Where a way starts. Only the first two depend on the caller. */
export type Start =
  | { readonly input: number | 'this' | 'arguments' }
  | { readonly resultOf: Deferred }
  | { readonly expression: ts.Node }
  | { readonly type: ts.Type };

export interface Way {
  readonly start: Start;
  readonly keys: readonly string[];
}

/** As the last key of a way: anything that can be reached from there. */
export const ANY_DEPTH = '**';

/** Beyond these, parts are no longer told apart, so that a walk over a tree ends. */
const LONGEST_WAY = 4;
const MOST_INNER_PARTS = 12;

const ways = new WeakMap<Site, Way>();

export const wayTo = (site: Site): Way | undefined => ways.get(site);

export function isGiven(site: Site): boolean {
  const start = wayTo(site)?.start;
  return !!start && ('input' in start || 'resultOf' in start);
}

export class Outside {
  /** The sites that depend on the caller. */
  readonly given: Site[] = [];
  readonly #sites = new Map<unknown, Map<string, Site>>();
  readonly #innerParts = new Map<unknown, number>();

  constructor(readonly root: Node) {}

  site(start: Start, keys: readonly string[] = []): Site {
    const identity: unknown = Object.values(start)[0];
    const parts = this.#sites.get(identity) ?? new Map<string, Site>();
    this.#sites.set(identity, parts);
    const name = JSON.stringify(keys);
    const known = parts.get(name);
    if (known) return known;
    const [first] = keys;
    if (first !== undefined && keys.length > 1 && keys.at(-1) !== ANY_DEPTH) {
      // A walk that branches would otherwise make every combination of its keys.
      const isWalk =
        keys.includes(ANY_FIELD) || new Set(keys).size < keys.length || keys.length > 2;
      const count = isWalk ? (this.#innerParts.get(identity) ?? 0) + 1 : 0;
      if (count > MOST_INNER_PARTS || keys.length > LONGEST_WAY)
        return this.site(start, [first, ANY_DEPTH]);
      if (count > 0) this.#innerParts.set(identity, count);
    }

    const part = (key: string): Site =>
      keys.at(-1) === ANY_DEPTH ? site : this.site(start, [...keys, key]);
    // What is stored in an input is kept, to be stored in the caller's object in its turn.
    const keeps = 'input' in start || 'resultOf' in start;
    const site: Site = { ...newSite('opaque', keeps ? this.root : undefined), part };
    parts.set(name, site);
    ways.set(site, { start, keys });
    if (keeps) this.given.push(site);
    return site;
  }
}
