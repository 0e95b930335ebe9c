// Applies a function's summary to one call of it: puts the caller's objects in place of its inputs.
import type { Node } from '../ast.js';
import { ANY_FIELD, FOREIGN, load, merge, reachable } from '../ownership/heap.js';
import type { Site, Values } from '../ownership/heap.js';
import { mayBeFunction } from '../types.js';
import { ANY_DEPTH, wayTo } from './outside.js';
import type { Deferred, Start } from './outside.js';
import type { Invocation, Scene } from './scene.js';
import type { Summary } from './summary.js';

/** The role of a function that another made and checked, so that to call it needs no more. */
export const CHECKED = 'checked';

/** The role of what `bind` gives. */
export const BOUND = 'bound';

export type Dispatch = (target: Values, method: string | undefined, call: Invocation) => Values;

const numbers = new WeakMap<Node, number>();
let count = 0;

/** A function that makes more objects than this has those of a kind copied as one. */
const MOST_COPIES = 8;

/** One copy for each place that makes an object, so that recursion makes no more and more. */
function roleOfCopy({ node, role }: Site): string {
  if (!node || role.startsWith('copy')) return role;
  const number = numbers.get(node) ?? count++;
  numbers.set(node, number);
  return `copy ${number} ${role}`;
}

function atAnyDepth(owners: Values): Values {
  const parts = [...reachable(load(owners, ANY_FIELD)), ...owners.filter(({ part }) => part)];
  return merge(
    parts.flatMap((site) =>
      site.part ? [site.part(ANY_DEPTH), ...(owners.includes(site) ? [] : [site])] : [site],
    ),
  );
}

export function replay(
  scene: Scene,
  dispatch: Dispatch,
  summary: Summary,
  call: Invocation,
): Values {
  const { heap } = scene;
  const { at } = call;
  const known = new Map<Site, Values>();
  /** The callee's objects that have a copy here, whose fields are still to be filled. */
  const unfilled: Site[] = [];
  const resultOf = (deferred: Deferred): Values => [
    heap.site('cell', at, `result ${summary.calls.indexOf(deferred)}`),
  ];

  function startOf(start: Start): Values {
    if ('resultOf' in start) return load(resultOf(start.resultOf), ANY_FIELD);
    if (!('input' in start)) return [scene.outside.site(start)];
    const { input } = start;
    if (input === 'this') return call.self;
    if (input === 'arguments') return merge(...call.args);
    return input === summary.rest ? merge(...call.args.slice(input)) : (call.args[input] ?? []);
  }

  function counterpart(site: Site): Values {
    const way = wayTo(site);
    if (way) {
      return way.keys.reduce(
        (owners, key) => (key === ANY_DEPTH ? atAnyDepth(owners) : load(owners, key)),
        startOf(way.start),
      );
    }
    if (site.kind === 'opaque') return [site.node ? FOREIGN : site];
    if (site.kind === 'function' && !site.role.endsWith(BOUND))
      return [heap.site('function', at, CHECKED)];
    unfilled.push(site);
    const isApart =
      summary.made <= MOST_COPIES || site.kind === 'function' || site.role.endsWith('pair');
    const depth = summary.result.includes(site) ? 'outer' : 'inner';
    const copy = heap.site(site.kind, at, isApart ? roleOfCopy(site) : depth);
    for (const code of site.classes) copy.classes.add(code);
    return [copy];
  }

  function translate(sites: Iterable<Site>): Values {
    const found = [...sites].flatMap((site) => {
      const values = known.get(site) ?? counterpart(site);
      known.set(site, values);
      return values;
    });
    heap.spend(found.length);
    return merge(found);
  }

  function fill(site: Site): void {
    const owners = translate([site]);
    for (const [field, values] of site.fields)
      heap.copyField(owners, site, field, translate(values));
    for (const owner of owners) heap.hold(owner, translate(site.holds));
  }

  /** Whether an argument's type has nothing to call there, as when a helper takes a date or a function. */
  function isRuledOut({ target, method }: Deferred): boolean {
    const way = wayTo(target);
    const input = way && 'input' in way.start ? way.start.input : undefined;
    const argument =
      typeof input === 'number' && input !== summary.rest ? call.written?.[input] : undefined;
    if (!way || !argument || method !== undefined) return false;
    const { file } = scene;
    const traced = scene.trace({ start: { type: file.typeOf(argument) }, keys: way.keys });
    return !traced.some(({ type }) => mayBeFunction(file, type));
  }

  if (summary.fault) {
    const { place, problem, owner } = summary.fault;
    scene.fail({ at, place }, problem, owner);
    return [];
  }
  for (const { site, use, place } of summary.needs)
    scene.use(translate([site]), use, { at, place });
  for (const deferred of summary.calls) {
    if (isRuledOut(deferred)) continue;
    const { target, method, isNew, isGuess, place } = deferred;
    const inputs = {
      self: translate(deferred.self),
      args: deferred.args.map(translate),
      isNew,
      isGuess,
    };
    heap.store(
      resultOf(deferred),
      ANY_FIELD,
      dispatch(translate([target]), method, { ...inputs, at, place }),
    );
  }
  const result = translate(summary.result);
  summary.given.filter(({ fields }) => fields.size > 0).forEach(fill);
  // The list grows as it is walked.
  for (const site of unfilled) fill(site);
  return result;
}
