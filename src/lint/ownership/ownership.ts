// Answers the one question: did this function make the object, and is it still the only holder?
import type ts from 'typescript';
import type { FunctionNode, Node, Variable } from '../ast.js';
import type { File } from '../file.js';
import type { Callees } from './calls.js';
import type { Flow } from './flow.js';
import { INHERITED, reachable } from './heap.js';
import type { Kind, Site, Values } from './heap.js';
import { LocalFlow } from './local-flow.js';
import { mayPrecede } from './order.js';
import type { Change } from './order.js';
import { regionsOf } from './regions.js';
import type { Regions } from './regions.js';

export type Fault = 'foreign' | 'letOut';

/** How many functions deep to look for one that returns a new object. */
const DEEPEST = 8;

interface Analysis {
  readonly flow: Flow;
  /** Where each object is let out, itself or inside another. */
  readonly escapes: Map<Site, Node[]>;
}

export class Ownership implements Callees {
  readonly regions: Regions;
  readonly #analyses = new Map<Node, Analysis>();
  readonly #underWay = new Set<Node>();

  constructor(
    readonly file: File,
    readonly isSafe: (source: ts.SourceFile) => boolean,
  ) {
    this.regions = regionsOf(file);
  }

  #analyze(root: Node): Analysis {
    const known = this.#analyses.get(root);
    if (known) return known;
    this.#underWay.add(root);
    const flow = new LocalFlow(this.file, this, root);
    this.#underWay.delete(root);
    const escapes = new Map<Site, Node[]>();
    for (const [at, values] of flow.escapes) {
      for (const site of reachable(values)) {
        const places = escapes.get(site) ?? [];
        places.push(at);
        escapes.set(site, places);
      }
    }
    this.#analyses.set(root, { flow, escapes });
    return { flow, escapes };
  }

  readonly freshResultOf = (target: FunctionNode): Kind | undefined => {
    if (
      this.regions.isInline(target) ||
      this.#underWay.has(target) ||
      this.#underWay.size > DEEPEST
    )
      return undefined;
    const { flow, escapes } = this.#analyze(target);
    const results = flow.resultsOf(target);
    const isOwn = (site: Site): boolean => site.kind !== 'opaque' && !escapes.has(site);
    const [first] = results;
    if (!first || !results.every((site) => isOwn(site) && site.kind === first.kind))
      return undefined;
    if (first.kind !== 'iterator' && [...reachable(results)].every(isOwn)) return 'tree';
    return first.kind === 'tree' ? 'object' : first.kind;
  };

  valuesAt(node: Node): Values {
    return this.#analyze(this.regions.around(node)).flow.valuesAt(node);
  }

  #isLetOut(change: Change, sites: Values): boolean {
    const { flow, escapes } = this.#analyze(this.regions.around(change.at));
    return sites.some((site) =>
      escapes.get(site)?.some((escape) => mayPrecede(flow, escape, change, site)),
    );
  }

  /** For a change to the object that `change.target` gives. */
  objectFault(change: Change): Fault | undefined {
    const sites = this.valuesAt(change.target).filter((site) => site !== INHERITED);
    if (sites.length === 0 || sites.some(({ kind }) => kind === 'opaque')) return 'foreign';
    return this.#isLetOut(change, sites) ? 'letOut' : undefined;
  }

  /** For an assignment to a variable. */
  variableFault(change: Change, variable: Variable | undefined): Fault | undefined {
    const root = this.regions.around(change.at);
    if (!variable || this.regions.homeOf(variable) !== root) return 'foreign';
    if (!this.regions.isCaptured(variable)) return undefined;
    const cell = this.#analyze(root).flow.cells.get(variable);
    return cell && !this.#isLetOut(change, [cell]) ? undefined : 'letOut';
  }
}
