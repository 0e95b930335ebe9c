// Applies a function's summary to one call of it: puts the caller's objects in place of its inputs.
import type { Node } from '../ast.js';
import { ANY_FIELD, FOREIGN, load, merge, reachable } from '../ownership/heap.js';
import type { Site, Values } from '../ownership/heap.js';
import { ANY_DEPTH, wayTo } from './outside.js';
import type { Deferred, Start } from './outside.js';
import type { Invocation, Scene } from './scene.js';
import type { Summary } from './summary.js';

/** The role of a function that another made and checked, so that to call it needs no more. */
export const CHECKED = 'checked';

export type Dispatch = (target: Values, method: string | undefined, call: Invocation) => Values;

const numbers = new WeakMap<Node, number>();
let count = 0;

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
    if (site.kind === 'function') return [heap.site('function', at, CHECKED)];
    unfilled.push(site);
    const copy = heap.site(site.kind, at, roleOfCopy(site));
    for (const code of site.classes) copy.classes.add(code);
    return [copy];
  }

  function translate(sites: Iterable<Site>): Values {
    const found = [...sites].flatMap((site) => {
      const values = known.get(site) ?? counterpart(site);
      known.set(site, values);
      return values;
    });
    return merge(found);
  }

  function fill(site: Site): void {
    const owners = translate([site]);
    for (const [field, values] of site.fields)
      heap.copyField(owners, site, field, translate(values));
    for (const owner of owners) heap.hold(owner, translate(site.holds));
  }

  if (summary.fault) {
    const { place, problem, owner } = summary.fault;
    scene.fail({ at, place }, problem, owner);
    return [];
  }
  for (const { site, use, place } of summary.needs)
    scene.use(translate([site]), use, { at, place });
  for (const deferred of summary.calls) {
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
