// What is found while one function is walked: its faults, and what it asks of its caller.
import ts = require('typescript');
import type { Node } from '../ast.js';
import type { File } from '../file.js';
import { ANY_FIELD, FOREIGN, INHERITED, merge } from '../ownership/heap.js';
import type { Heap, Site, Values } from '../ownership/heap.js';
import { isPrimitive, mayBeIterator, partsOf } from '../types.js';
import type { Fault, Place, Problem } from './fault.js';
import { ANY_DEPTH, isGiven, Outside, wayTo } from './outside.js';
import type { Deferred, Inputs, Way } from './outside.js';
import type { Need, Use } from './summary.js';
import type { Traced, Tracer } from './tracer.js';

/** Where something happens: at a node of this function, and maybe within what it calls there. */
export interface Where {
  readonly at: Node;
  readonly place: Place;
}

export interface Invocation extends Inputs, Where {
  /** The expressions that give the first arguments, if the call is written out. */
  readonly written?: readonly Node[];
}

/** The result of a call on such a result, and so on, is followed this far. */
const LONGEST_CHAIN = 3;

/** How many different values to look through, at any depth of one. */
const MOST_TRACED = 500;

/** All the calls of one thing, whose inputs are gathered as they are found. */
type Gathered = Deferred & { self: Values; args: Values[] };

function chainLength(site: Site): number {
  const start = wayTo(site)?.start;
  return start && 'resultOf' in start ? 1 + chainLength(start.resultOf.target) : 0;
}

function keepsPosition({ maker }: Traced): boolean {
  if (maker && ts.isRegularExpressionLiteral(maker)) return /\/\w*[gy]\w*$/.test(maker.text);
  const flags =
    maker &&
    (ts.isNewExpression(maker) || ts.isCallExpression(maker)) &&
    maker.expression.getText() === 'RegExp'
      ? maker.arguments?.[1]
      : undefined;
  return !!flags && (!ts.isStringLiteralLike(flags) || /[gy]/.test(flags.text));
}

export class Scene {
  readonly outside: Outside;
  readonly faults: Map<Node, Fault> = new Map();
  readonly needs: Need[] = [];
  readonly calls: Deferred[] = [];
  /** Each place that changes objects, for the check that none was let out before. */
  readonly changes: Map<Node, { readonly place: Place; readonly sites: Values }> = new Map();
  readonly #needed = new Map<Site, Set<Use>>();
  readonly #deferred = new Map<Site, Map<string, Gathered>>();

  constructor(
    readonly file: File,
    readonly heap: Heap,
    readonly tracer: Tracer,
    root: Node,
  ) {
    this.outside = new Outside(root);
  }

  /** `named` is what a message will quote. */
  where(at: Node, named: Node = at): Where {
    const { file } = this;
    return { at, place: { file, node: named } };
  }

  fail({ at, place }: Where, problem: Problem, owner?: string): void {
    if (!this.faults.has(at)) this.faults.set(at, { problem, place, owner });
  }

  /** What an outside object that does not depend on the caller may be. */
  trace({ start, keys }: Way): Traced[] {
    const { tracer } = this;
    let found: Traced[] = 'expression' in start ? tracer.follow(start.expression) : [];
    if ('type' in start) found = [start];
    for (const key of keys) {
      found = tracer.step(found, key === ANY_DEPTH ? ANY_FIELD : key);
      if (key !== ANY_DEPTH) continue;
      const seen = new Set<unknown>();
      // The list grows as it is walked.
      for (const each of found) {
        const identity = each.maker ?? (each.isEntry ? each : each.type);
        if (seen.size > MOST_TRACED) return [{ type: tracer.checker.getUnknownType() }];
        if (!seen.has(identity)) found.push(...tracer.step([each], ANY_FIELD));
        seen.add(identity);
      }
    }
    return found;
  }

  #forbids(use: Use, traced: Traced): boolean {
    const { file } = this;
    if (use === 'position') return keepsPosition(traced);
    if (use === 'iterator') return mayBeIterator(file, traced.type);
    return partsOf(file, traced.type).some((part) => !isPrimitive(file, part));
  }

  /** Allows the use on what the function made, leaves its inputs to its caller, and refuses the rest. */
  use(sites: Values, use: Use, where: Where): void {
    const { at, place } = where;
    if (use === 'change')
      this.changes.set(at, { place, sites: merge(sites, this.changes.get(at)?.sites ?? []) });
    for (const site of sites) {
      if (site.kind !== 'opaque' || site === INHERITED) continue;
      const way = wayTo(site);
      if (isGiven(site)) {
        const uses = this.#needed.get(site) ?? new Set();
        if (!uses.has(use)) this.needs.push({ site, use, place });
        this.#needed.set(site, uses.add(use));
      } else if (
        way ? this.trace(way).some((each) => this.#forbids(use, each)) : use !== 'position'
      ) {
        this.fail(where, use);
      }
    }
  }

  /** Leaves a call to the caller, and gives what stands for its result. */
  defer(
    target: Site,
    method: string | undefined,
    { self, args, isNew, isGuess, place }: Invocation,
  ): Values {
    const byName = this.#deferred.get(target) ?? new Map<string, Gathered>();
    this.#deferred.set(target, byName);
    const name = JSON.stringify([method, !isNew, !isGuess]);
    const call = byName.get(name) ?? { target, method, isNew, isGuess, place, self: [], args: [] };
    if (!byName.has(name)) this.calls.push(call);
    byName.set(name, call);
    call.self = merge(call.self, self);
    args.forEach((values, position) => {
      call.args[position] = merge(call.args[position] ?? [], values);
    });
    return [chainLength(target) < LONGEST_CHAIN ? this.outside.site({ resultOf: call }) : FOREIGN];
  }
}
