// Whether an object may have been let out by the time that it is changed.
import { ancestors, constDeclarator, contains, functionIn, isFunction, unwrap } from '../ast.js';
import type { Node } from '../ast.js';
import type { Flow } from './flow.js';
import { load, reachable, ANY_FIELD } from './heap.js';
import type { Site } from './heap.js';

export interface Change {
  /** The expression that gives the object, or the variable that is assigned. */
  readonly target: Node;
  /** The whole operation. */
  readonly at: Node;
}

/** The nodes around `node` within its region, innermost first. */
function within({ root }: Flow, node: Node): Node[] {
  const all = [...ancestors(node)];
  return all.slice(0, all.indexOf(root));
}

/** The part of a loop or callback that runs anew on each turn. */
function repeatedPart(node: Node): Node | undefined {
  const repeats = isFunction(node) || /^(For|While|DoWhile)/.test(node.type);
  return repeats && 'body' in node && !Array.isArray(node.body)
    ? (node.body ?? undefined)
    : undefined;
}

/** Whether the change can only reach the object that the same turn of `loop` made. */
function isNewEachTurn(flow: Flow, site: Site, loop: Node, { target, at }: Change): boolean {
  const body = repeatedPart(loop);
  const variable = flow.file.variableOf(unwrap(target));
  if (!body || !site.node) return false;
  if (site.kind === 'cell') {
    // `for (let i ...)` copies `i` for the next turn, before the update.
    const isCopied =
      loop.type === 'ForStatement' &&
      variable?.scope.block === loop &&
      loop.update &&
      contains(loop.update, at);
    return (
      !!variable &&
      (!!isCopied ||
        contains(body, variable.scope.block) ||
        (variable.scope.block === loop && loop.type !== 'ForStatement'))
    );
  }
  if (!contains(body, site.node)) return false;
  const init = constDeclarator(variable)?.init;
  if (init && unwrap(init) === site.node) return true;
  const outliving = [...flow.cells].filter(([{ scope, defs }]) => {
    const isInside = contains(body, scope.block) || (scope.block === loop && isFunction(loop));
    return !isInside || defs[0]?.type === 'Parameter';
  });
  return !reachable(
    load(
      outliving.map(([, cell]) => cell),
      ANY_FIELD,
    ),
  ).has(site);
}

/** Whether the region ends right after `escape`, with no `finally` or `catch` of its own to run. */
function endsBefore(flow: Flow, escape: Node, change: Node): boolean {
  const outer = within(flow, escape);
  const exit = outer.find(({ type }) => type === 'ReturnStatement' || type === 'ThrowStatement');
  const goesOn = outer.some((node) => isFunction(node) || node.type === 'TryStatement');
  return !!exit && !goesOn && !contains(exit, change) && !callsHelper(flow, exit);
}

function callsHelper(flow: Flow, statement: Node): boolean {
  return [...flow.cells.keys()].some(
    (variable) =>
      flow.regions.isInline(functionIn(variable)) &&
      variable.references.some(({ identifier }) => contains(statement, identifier)),
  );
}

export function mayPrecede(flow: Flow, escape: Node, change: Change, site: Site): boolean {
  const { at } = change;
  if (endsBefore(flow, escape, at)) return false;
  const helperAround = (node: Node): Node | undefined =>
    within(flow, node).find((outer) => flow.regions.isHelper(outer));
  // A helper may be called from anywhere.
  if (helperAround(escape) !== helperAround(at)) return true;

  const common = within(flow, at).filter((outer) => contains(outer, escape));
  const [nearest] = common;
  if (
    site.kind === 'cell' &&
    nearest?.type === 'ForStatement' &&
    isNewEachTurn(flow, site, nearest, change)
  )
    return false;
  // Inside one expression or declaration, the order of the text is not the order of events.
  const isOrdered =
    !nearest ||
    /^(Block|If|Try|For|While|DoWhile)Statement$|^Switch|^VariableDeclaration$/.test(nearest.type);
  const isOperand = escape !== at && contains(escape, at);
  if (!isOperand && (!isOrdered || escape.range[1] <= at.range[1])) return true;
  return common.some((outer) => repeatedPart(outer) && !isNewEachTurn(flow, site, outer, change));
}
