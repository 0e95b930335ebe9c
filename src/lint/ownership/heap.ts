// The abstract objects of one region: one for each place in the code that makes an object.
import type ts from 'typescript';
import type { Node } from '../ast.js';

/**
 * - `object`, `collection`, `iterator`: made by the region.
 * - `tree`: made by the region with all that is in it, such as a deep copy.
 * - `cell`: a variable, which a closure can hold.
 * - `function`: a function that the region made, and whose body it has walked.
 * - `opaque`: not known to be new. It may be, or hold, anything in `holds`.
 */
export type Kind = 'object' | 'collection' | 'iterator' | 'tree' | 'cell' | 'function' | 'opaque';

export interface Site {
  readonly node: Node | undefined;
  readonly kind: Kind;
  /** What tells it from the other sites of this kind at `node`. */
  readonly role: string;
  /** For an opaque site whose parts are told apart: the part under a key. */
  readonly part?: (field: string) => Site;
  readonly fields: Map<string, Set<Site>>;
  /** The fields that `OTHER_FIELDS` says nothing about. */
  readonly defined: Set<string>;
  /** What it keeps alive other than in a field. */
  readonly holds: Set<Site>;
  /** The classes of the project that it may be an instance of. */
  readonly classes: Set<ts.ClassLikeDeclaration>;
}

/** The sites that an expression may give. A primitive has none. */
export type Values = readonly Site[];

export const ANY_FIELD = '*';
const OTHER_FIELDS = '...';

export const newSite = (kind: Kind, node?: Node, role = ''): Site => ({
  node,
  kind,
  role,
  fields: new Map(),
  defined: new Set(),
  holds: new Set(),
  classes: new Set(),
});

/** Whatever came from outside the region. */
export const FOREIGN = newSite('opaque');

/** `Object.prototype` and its members, which `object[key]` gives for some keys. */
export const INHERITED = newSite('opaque');

export const merge = (...all: Values[]): Values => {
  const found = new Set<Site>();
  for (const values of all) for (const site of values) found.add(site);
  return [...found];
};

export function load(owners: Values, field: string): Values {
  const found = new Set<Site>();
  for (const site of owners) {
    if (site.part) found.add(site.part(field));
    else if (site.kind === 'opaque' || site.kind === 'tree') found.add(site);
    if (site.kind === 'opaque' && !site.part) continue;
    const { fields, defined } = site;
    const sets =
      field === ANY_FIELD
        ? fields.values()
        : [
            fields.get(field),
            fields.get(ANY_FIELD),
            defined.has(field) ? undefined : fields.get(OTHER_FIELDS),
          ];
    for (const set of sets) for (const stored of set ?? []) found.add(stored);
  }
  return [...found];
}

export function reachable(from: Iterable<Site>): Set<Site> {
  const found = new Set(from);
  for (const site of found) {
    for (const set of [site.holds, ...site.fields.values()])
      for (const next of set) found.add(next);
  }
  return found;
}

/** Thrown when a heap has been given more work than it was allowed. */
export class Overrun extends Error {}

export class Heap {
  /** How many more facts may be added or confirmed. */
  budget = Infinity;
  /** Whether a fact was added. The region is walked again until none is. */
  changed = false;
  readonly #sites = new Map<object, Map<string, Site>>();

  /** The one site of this kind and role at `key`. */
  site(kind: Kind, node: Node, role = '', key: object = node): Site {
    const roles = this.#sites.get(key) ?? new Map<string, Site>();
    const site = roles.get(kind + role) ?? newSite(kind, node, role);
    this.#sites.set(key, roles.set(kind + role, site));
    return site;
  }

  spend(work: number): void {
    this.budget -= work;
    if (this.budget < 0) throw new Overrun();
  }

  #add(owner: Site, set: Set<Site>, values: Values): void {
    if (!owner.node) return;
    this.spend(values.length);
    const { size } = set;
    for (const value of values) set.add(value);
    this.changed ||= set.size > size;
  }

  store(owners: Values, field: string, values: Values): void {
    for (const owner of owners.filter(({ node }) => node)) {
      const set = owner.fields.get(field) ?? new Set();
      this.#add(owner, set, values);
      owner.fields.set(field, set);
    }
  }

  /** Stores `values` in every field but those named. Only the first such list counts for a site. */
  storeRest(owners: Values, values: Values, except: ReadonlySet<string>): void {
    for (const { fields, defined } of owners) {
      if (!fields.has(OTHER_FIELDS)) for (const name of except) defined.add(name);
    }
    this.store(owners, OTHER_FIELDS, values);
  }

  /** Stores `values` where `original` has its `field`. */
  copyField(owners: Values, original: Site, field: string, values: Values): void {
    if (field === OTHER_FIELDS) this.storeRest(owners, values, original.defined);
    else this.store(owners, field, values);
  }

  /** After this, each item may be at any index. */
  shuffle(owners: Values): void {
    for (const owner of owners) {
      for (const [field, items] of owner.fields) {
        if (field !== ANY_FIELD) this.store([owner], ANY_FIELD, [...items]);
      }
    }
  }

  hold(owner: Site, values: Values): Values {
    this.#add(owner, owner.holds, values);
    return [owner];
  }

  opaque(node: Node, held: Values, role = ''): Values {
    return this.hold(this.site('opaque', node, role), held);
  }

  /** A new object, each of whose fields may be any of `items`. */
  make(kind: Kind, node: Node, items: Values, role = ''): Values {
    const made = [this.site(kind, node, role)];
    this.store(made, ANY_FIELD, items);
    return made;
  }

  /** An entry of a map. */
  pair(node: Node, keys: Values, values: Values): Values {
    const made = [this.site('collection', node, 'pair')];
    this.store(made, '0', keys);
    this.store(made, '1', values);
    return made;
  }

  /** What iteration gives. An object's own generator may give anything that the object holds. */
  items(owners: Values): Values {
    return merge(
      owners.flatMap((site) =>
        site.kind === 'object' && site.node
          ? this.opaque(site.node, [site], 'items')
          : load([site], ANY_FIELD),
      ),
    );
  }
}
