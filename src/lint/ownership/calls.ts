// What a call gives, and what it lets out.
import type { TSESTree } from '@typescript-eslint/utils';
import ts = require('typescript');
import { TYPED_ARRAYS } from '../allowed.js';
import { functionIn, isFunction, unwrap } from '../ast.js';
import type { Call, FunctionNode, Node } from '../ast.js';
import type { File } from '../file.js';
import { ITERATOR_KEY, keyOf, soleName } from '../keys.js';
import { builtInOf, isPrimitive, mayBeTypedArray } from '../types.js';
import { builtInMethod, globalCall } from './built-in-calls.js';
import type { BuiltInCall } from './built-in-calls.js';
import type { Flow } from './flow.js';
import { ANY_FIELD, merge } from './heap.js';
import type { Kind, Values } from './heap.js';

/** What a region knows of the code that it calls. */
export interface Callees {
  readonly isSafe: (source: ts.SourceFile) => boolean;
  /** The kind of new object that a function always returns, if it does. */
  readonly freshResultOf: (target: FunctionNode) => Kind | undefined;
}

type Caller = Flow & { readonly callees: Callees };

function functionAt(file: File, expression: Node): FunctionNode | undefined {
  const node = unwrap(expression);
  return isFunction(node) ? node : functionIn(file.variableOf(node));
}

/** Whether the expression certainly is a generator function, so that each call starts anew. */
export function isGeneratorFunction(file: File, expression: Node): boolean {
  const node = unwrap(expression);
  if (isFunction(node)) return node.generator;
  const declared = file.declarationOf(node.type === 'MemberExpression' ? node.property : node);
  if (!declared) return false;
  const isConstant =
    ts.isVariableDeclaration(declared) && declared.parent.flags & ts.NodeFlags.Const;
  const made = isConstant ? declared.initializer : declared;
  return !!made && ts.isFunctionLike(made) && 'asteriskToken' in made && !!made.asteriskToken;
}

/** A new object that was filled by code out of sight, from `inputs`. */
function madeElsewhere(flow: Flow, kind: Kind, node: Node, inputs: Values): Values {
  const made = flow.heap.make(kind, node, []);
  if (kind !== 'tree')
    flow.heap.store(made, ANY_FIELD, flow.heap.opaque(node, merge(inputs, made)));
  return made;
}

/** Safe code cannot keep what it is given. It can only hand it back, in a result or an exception. */
function apply(flow: Caller, callee: Node, inputs: Values[], at: Node): Values {
  const target = functionAt(flow.file, callee);
  if (flow.regions.isInline(target) && flow.regions.around(target) === flow.root)
    return flow.enter(target, inputs);
  const given = merge(flow.valuesAt(callee), ...inputs);
  flow.mayThrow(given);
  const kind = isGeneratorFunction(flow.file, callee)
    ? 'iterator'
    : target && flow.callees.freshResultOf(target);
  return kind ? madeElsewhere(flow, kind, at, given) : flow.heap.opaque(at, given);
}

/** A typed array over a buffer shares its memory, and `RegExp(re)` without `new` gives `re`. */
function mayAlias(file: File, name: string, { type, arguments: [first] }: Call): boolean {
  if (!first || isPrimitive(file, file.typeOf(first))) return false;
  return name === 'RegExp'
    ? type === 'CallExpression'
    : TYPED_ARRAYS.has(name) && !builtInOf(file, first);
}

/** The result of a method, if the language and not the user defines it. */
function knownMethod(
  flow: Flow,
  call: Omit<BuiltInCall, 'name'>,
  node: Call,
  callee: TSESTree.MemberExpression,
): Values | undefined {
  const { file, heap } = flow;
  const receiver = flow.valuesAt(callee.object);
  const given = merge(receiver, call.argument());
  const name = soleName(keyOf(file, callee));
  const kind = builtInOf(file, callee.object);
  // A `Uint8Array` may be a Node `Buffer`, whose `slice` shares memory.
  if (name === 'slice' && mayBeTypedArray(file, file.typeOf(callee.object))) return receiver;
  if (name && kind)
    return builtInMethod({ ...call, name }, kind, receiver) ?? heap.opaque(node, given);

  // A method that the types do not pin down may be `push`.
  heap.store(
    receiver.filter((site) => site.kind !== 'object'),
    ANY_FIELD,
    heap.opaque(node, given),
  );
  if (
    !receiver.every((site) => site.kind === 'iterator') ||
    !file.isBuiltIn(file.signatureOf(node))
  )
    return undefined;
  if (name === 'toArray') return madeElsewhere(flow, 'collection', node, given);
  // A helper such as `map` advances the iterator that it came from.
  return /^(drop|filter|flatMap|map|take)$/.test(name ?? '') || name === ITERATOR_KEY
    ? receiver
    : undefined;
}

export function evaluateCall(flow: Caller, node: Call): Values {
  const { file, heap } = flow;
  const callee = unwrap(node.callee);
  const isBuiltInMethod =
    callee.type === 'MemberExpression' && !callee.computed && builtInOf(file, callee.object);
  // Such a method is no field, and to read it as one would load every item.
  flow.evaluate(isBuiltInMethod ? callee.object : node.callee);
  const evaluated = node.arguments.map((argument) => flow.evaluate(argument));
  const all = merge(...evaluated);
  // After a spread, any value may be at any position.
  const spreads = node.arguments.some(({ type }) => type === 'SpreadElement');
  const call: Omit<BuiltInCall, 'name'> = {
    heap,
    node,
    count: node.arguments.length,
    argument: (position) => (spreads || position === undefined ? all : (evaluated[position] ?? [])),
    callBack(position, inputs) {
      const callback = node.arguments[position];
      return callback ? apply(flow, callback, inputs, callback) : [];
    },
  };

  const name = file.globalName(callee);
  if (name) {
    flow.mayThrow(all);
    if (name.endsWith('Error')) return madeElsewhere(flow, 'object', node, all);
    return (
      (mayAlias(file, name, node) ? undefined : globalCall({ ...call, name })) ??
      heap.opaque(node, all)
    );
  }

  const isMethod = callee.type === 'MemberExpression';
  const known = isMethod && knownMethod(flow, call, node, callee);
  if (known) return known;
  const given = merge(flow.valuesAt(isMethod ? callee.object : callee), all);
  const declared = file.signatureOf(node)?.getSourceFile();
  if (declared && !file.isBuiltIn(declared) && !flow.callees.isSafe(declared))
    flow.letOut(given, node);
  if (node.type === 'NewExpression') return madeElsewhere(flow, 'object', node, given);

  const target = functionAt(file, callee);
  const positional = spreads ? (target?.params ?? []).map(() => all) : evaluated;
  return apply(flow, callee, flow.regions.isInline(target) ? positional : [given], node);
}
