import { ERRORS, GLOBAL_CALLS, GLOBAL_VALUES } from '../allowed.js';
import { accessOn, callOf, isClass, isFunction, wrapped } from '../ast.js';
import type { Call, Node } from '../ast.js';
import { rule } from '../rule.js';

const isNull = (node: Node | undefined): boolean => node?.type === 'Literal' && node.value === null;

/** The calls of allowed built-ins that would read the clock, share state or reflect. */
function isImpure(name: string, call: Call): boolean {
  const [first, second, third] = call.arguments;
  const spreads = call.arguments.some(({ type }) => type === 'SpreadElement');
  switch (name) {
    case 'Date':
      return call.type !== 'NewExpression' || !first || first.type === 'SpreadElement';
    case 'Object.create':
      return !isNull(first) || !!second;
    case 'structuredClone':
      return spreads || !!second;
    case 'JSON.parse':
    case 'JSON.stringify': {
      // A list of keys reads hidden properties, and a function gets each object as its `this`.
      const isAbsent =
        !second || isNull(second) || (second.type === 'Identifier' && second.name === 'undefined');
      return spreads || !(isAbsent || isFunction(second));
    }
    case 'Object.assign':
    case 'Object.freeze':
    case 'RegExp':
      return first?.type === 'SpreadElement' || (name === 'RegExp' && spreads);
    default:
      return name.endsWith('.from') && (spreads || !!third);
  }
}

export const globals = rule(
  {
    unknown:
      '`{{name}}` is not a pure built-in: through I/O, time, randomness, reflection or shared state it could carry a secret past the monitor. Make it a source, sink or service in a trusted file.',
    value:
      'Passed around, `{{name}}` could be used on shared data out of sight of safe mode, and carry a secret. Call it here, or wrap the call in an arrow function.',
    impure:
      'Called like this, `{{name}}` reads the clock or reaches hidden or shared state, which can carry a secret. Pass it plain data (and any callback inline); get the time from a source.',
  },
  ({ file, report }) => {
    const isKnown = (name: string): boolean =>
      GLOBAL_VALUES.has(name) || GLOBAL_CALLS.has(name) || name === 'Symbol.iterator';

    function isAllowedUse(name: string, node: Node): boolean {
      const outer = wrapped(node);
      const { parent } = outer;
      if (name === 'Symbol.iterator') {
        // It may name a method that is defined or called, but not one that is replaced.
        if (parent?.type === 'MemberExpression')
          return parent.property === outer && !!callOf(parent);
        return !!parent && Reflect.get(parent, 'key') === outer;
      }
      if (parent?.type === 'BinaryExpression') return parent.operator === 'instanceof';
      return !!parent && isClass(parent) && parent.superClass === outer && ERRORS.has(name);
    }

    function check(global: Node): void {
      // The longest path that starts here: `Math.PI` in `Math.PI.toFixed(2)`.
      let node = global;
      for (let outer = accessOn(node); outer; outer = accessOn(outer)) {
        if (isKnown(file.globalName(outer) ?? '') || node === global) node = outer;
      }
      const name = file.globalName(node) ?? '';
      const call = callOf(node);
      if (GLOBAL_VALUES.has(name) || (name === 'Object' && isAllowedUse(name, node))) return;
      if (!isKnown(name)) report(node, 'unknown', name);
      else if (call && isImpure(name, call)) report(call, 'impure', name);
      else if (!call && !isAllowedUse(name, node)) report(node, 'value', name);
    }

    return {
      Program() {
        for (const [name, variable] of file.references) if (!variable) check(name);
      },
    };
  },
);
