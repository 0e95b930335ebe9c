// What a call gives, and what it lets out.
import ts from 'typescript';
import { TYPED_ARRAYS } from '../allowed.js';
import { functionIn, isFunction, unwrap } from '../ast.js';
import type { Call, FunctionNode, Node } from '../ast.js';
import type { File } from '../file.js';
import { keyOf, soleName } from '../keys.js';
import { builtInOf, mayBeIterator } from '../types.js';
import { builtInMethod, globalCall } from './built-in-calls.js';
import type { BuiltInCall } from './built-in-calls.js';
import type { Flow } from './flow.js';
import { ANY_FIELD, merge } from './heap.js';
import type { Kind, Values } from './heap.js';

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
function apply(flow: Flow, callee: Node, inputs: Values[], at: Node): Values {
  const target = functionAt(flow.file, callee);
  if (flow.regions.isInline(target) && flow.regions.around(target) === flow.root)
    return flow.enter(target, inputs);
  const given = merge(flow.valuesAt(callee), ...inputs);
  flow.mayThrow(given);
  const kind = isGeneratorFunction(flow.file, callee)
    ? 'iterator'
    : target && flow.freshResultOf(target);
  return kind ? madeElsewhere(flow, kind, at, given) : flow.heap.opaque(at, given);
}

/** A typed array over a buffer shares its memory. */
function isView(file: File, name: string, { arguments: [first] }: Call): boolean {
  return (
    TYPED_ARRAYS.has(name) &&
    !!first &&
    !builtInOf(file, first) &&
    !(file.typeOf(first).flags & ts.TypeFlags.NumberLike)
  );
}

export function evaluateCall(flow: Flow, node: Call): Values {
  const { file, heap } = flow;
  const callee = unwrap(node.callee);
  flow.evaluate(node.callee);
  const evaluated = node.arguments.map((argument) => flow.evaluate(argument));
  const all = merge(...evaluated);
  // After a spread, any value may be at any position.
  const spreads = node.arguments.some(({ type }) => type === 'SpreadElement');
  const builtIn = (name: string): BuiltInCall => ({
    heap,
    node,
    name,
    argument: (position) => (spreads || position === undefined ? all : (evaluated[position] ?? [])),
    callBack(position, inputs) {
      const callback = node.arguments[position];
      return callback ? apply(flow, callback, inputs, callback) : [];
    },
  });

  const global = file.globalName(callee);
  if (global) {
    const known = isView(file, global, node) ? undefined : globalCall(builtIn(global));
    flow.mayThrow(all);
    return (
      known ??
      (global.endsWith('Error') ? madeElsewhere(flow, 'object', node, all) : heap.opaque(node, all))
    );
  }

  const receiver =
    callee.type === 'MemberExpression'
      ? flow.valuesAt(callee.object)
      : callee.type === 'Super'
        ? flow.self
        : [];
  const given = merge(receiver, all);
  const declared = file.signatureOf(node)?.getSourceFile();
  if (callee.type === 'MemberExpression') {
    const name = soleName(keyOf(file, callee));
    const kind = builtInOf(file, callee.object);
    const known = name && kind && builtInMethod(builtIn(name), kind, receiver);
    if (known) return known;
    if (name && kind) return heap.opaque(node, given);
    // A method that the types do not pin down may be `push`.
    heap.store(
      receiver.filter((site) => site.kind !== 'object'),
      ANY_FIELD,
      heap.opaque(node, given),
    );
    // A helper such as `map` advances the iterator that it came from.
    if (mayBeIterator(file, callee.object) && mayBeIterator(file, node)) return receiver;
    if (name === 'toArray' && file.isBuiltIn(file.signatureOf(node)))
      return madeElsewhere(flow, 'collection', node, given);
  }
  if (declared && !file.isBuiltIn(declared) && !flow.isSafe(declared)) flow.letOut(given, node);
  if (node.type === 'NewExpression')
    return madeElsewhere(flow, 'object', node, merge(given, flow.valuesAt(callee)));

  const target = functionAt(file, callee);
  const positional = spreads ? (target?.params ?? [0]).map(() => all) : evaluated;
  return apply(flow, callee, flow.regions.isInline(target) ? positional : [given], node);
}
