// A region is a function together with the nested functions that can only run as part of it:
// callbacks of built-ins such as `forEach`, and local helpers that are called and never passed on.
// A region may change its own variables from any of them.
import { VISITORS } from '../allowed.js';
import {
  ancestors,
  callOf,
  dottedName,
  functionIn,
  isCall,
  isClass,
  isFunction,
  unwrap,
  words,
} from '../ast.js';
import type { FunctionNode, Node, Variable } from '../ast.js';
import type { File } from '../file.js';
import { builtInOf } from '../types.js';

const OTHER_CALLBACKS = words('reduce reduceRight sort toSorted');

/** Whether `node` is a callback that a built-in calls before it returns, and does not keep. */
function isEagerCallback(file: File, node: Node): boolean {
  const call = node.parent;
  if (!isCall(call)) return false;
  const position = call.arguments.findIndex((argument) => argument === node);
  if (file.globalName(call.callee) === 'Array.from') return position === 1;
  const callee = unwrap(call.callee);
  if (callee.type !== 'MemberExpression') return false;
  const name = dottedName(callee) ?? '';
  const isReplace = name === 'replace' || name === 'replaceAll';
  const takesOne = isReplace
    ? position === 1
    : position === 0 && (VISITORS.has(name) || OTHER_CALLBACKS.has(name));
  return takesOne && !!builtInOf(file, callee.object);
}

export class Regions {
  readonly #callbacks = new Set<Node>();
  readonly #helpers = new Map<Node, Variable>();

  constructor(file: File) {
    for (const scope of file.scopes) {
      const { block } = scope;
      const isAnonymous = isFunction(block) && !block.id && !block.generator;
      if (isAnonymous && isEagerCallback(file, block)) this.#callbacks.add(block);
      if (!isFunction(scope.variableScope.block)) continue;
      for (const variable of scope.variables) {
        const helper = functionIn(variable);
        // A named function expression has a second name, by which it could pass itself on.
        if (!helper || helper.generator || (helper.type === 'FunctionExpression' && helper.id))
          continue;
        const isOnlyCalled = variable.references.every(
          ({ identifier, init }) =>
            init ?? (!!callOf(identifier) || isEagerCallback(file, identifier)),
        );
        if (isOnlyCalled) this.#helpers.set(helper, variable);
      }
    }
    // A helper that another region calls is shared, and then so are the helpers that it calls.
    let before: number;
    do {
      before = this.#helpers.size;
      for (const [helper, variable] of this.#helpers) {
        if (this.isCaptured(variable)) this.#helpers.delete(helper);
      }
    } while (this.#helpers.size < before);
  }

  isHelper(node: Node): boolean {
    return this.#helpers.has(node);
  }

  isInline(node: Node | undefined): node is FunctionNode {
    return !!node && (this.#callbacks.has(node) || this.#helpers.has(node));
  }

  isRoot(node: Node): boolean {
    return node.type === 'Program' || isClass(node) || (isFunction(node) && !this.isInline(node));
  }

  /** The root of the region in which `node` runs. */
  around(node: Node): Node {
    for (const outer of ancestors(node)) if (this.isRoot(outer)) return outer;
    return node;
  }

  homeOf({ scope: { block } }: Variable): Node {
    return this.isRoot(block) ? block : this.around(block);
  }

  isCaptured(variable: Variable): boolean {
    const home = this.homeOf(variable);
    return variable.references.some(({ identifier }) => this.around(identifier) !== home);
  }
}

const known = new WeakMap<File, Regions>();

export function regionsOf(file: File): Regions {
  const regions = known.get(file) ?? new Regions(file);
  known.set(file, regions);
  return regions;
}
