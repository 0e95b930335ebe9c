import type { TSESTree } from '@typescript-eslint/utils';
import { MUTATORS } from '../allowed.js';
import { ancestors, callOf, contains, dottedName, isFunction, unwrap } from '../ast.js';
import type { Call, Node } from '../ast.js';
import { keyOf } from '../keys.js';
import type { Key } from '../keys.js';
import { isGeneratorFunction } from '../ownership/calls.js';
import { INHERITED } from '../ownership/heap.js';
import type { Site } from '../ownership/heap.js';
import { Ownership } from '../ownership/ownership.js';
import { iteratorsToPort } from '../ports.js';
import { rule } from '../rule.js';
import { isCallable, mayBeBuiltInMethod, mayBeIterator, partsOf } from '../types.js';

const ANY_KEY: Key = { names: [], other: false, anyName: true };

/** The variables and members that a pattern assigns to. */
function targetsOf(pattern: Node | null): Node[] {
  const node = pattern && unwrap(pattern);
  switch (node?.type) {
    case 'ArrayPattern':
      return node.elements.flatMap(targetsOf);
    case 'ObjectPattern':
      return node.properties.flatMap(targetsOf);
    case 'Property':
      return targetsOf(node.value);
    case 'AssignmentPattern':
      return targetsOf(node.left);
    case 'RestElement':
      return targetsOf(node.argument);
    default:
      return node ? [node] : [];
  }
}

export const mutation = rule(
  {
    foreign:
      'This function may not have made `{{name}}`, so other code could read a secret from the change. Change a copy and return it, or keep the state in a Ref.',
    letOut:
      '`{{name}}` may already have been handed out or captured, and its holder could read a secret from the change. Finish changing it first, or hand out a copy.',
    iterator:
      '`{{name}}` may be an iterator that other code holds, and its position could tell a secret. Take an array, or make the iterator in this function.',
    port: '`{{name}}` may be or hold an iterator, and a port may advance it, which tells its other holders that the port was called. Hand over an array.',
    inherited:
      'If the key is `__proto__`, `{{name}}` is shared by all objects, and the change could carry a secret. Use a Map, or replace the entry with a changed copy.',
    patched:
      'A new member on the collection `{{name}}` could replace a method that safe mode relies on, and run code under a secret. Keep it in an object beside the collection.',
    generator:
      'LIO.gen advances the generator that it gets, and a shared one could tell a secret. Write `LIO.gen(function* () { ... })`.',
  },
  ({ file, policy, report }) => {
    const ownership = new Ownership(
      file,
      (source) => !source.isDeclarationFile && policy.isSafeFile(source.fileName),
    );

    function checkObject(target: Node, at: Node): boolean {
      const fault = ownership.objectFault({ target, at });
      if (fault) report(at, fault, file.textOf(target));
      return !fault;
    }

    function checkWrite(target: Node, key: Key | undefined, at: Node): void {
      if (!checkObject(target, at)) return;
      const sites = ownership.valuesAt(target);
      const addsMember =
        key && (key.anyName || key.names.some((name) => !/^(\d+|length)$/.test(name)));
      if (sites.includes(INHERITED)) report(at, 'inherited', file.textOf(target));
      else if (
        addsMember &&
        sites.some(({ kind }) => kind === 'collection' || kind === 'iterator')
      ) {
        report(at, 'patched', file.textOf(target));
      }
    }

    function checkAssignment(pattern: Node, at: Node): void {
      for (const target of targetsOf(pattern)) {
        if (target.type === 'MemberExpression') {
          checkWrite(target.object, keyOf(file, target), at);
        } else {
          const fault = ownership.variableFault({ target, at }, file.variableOf(target));
          if (fault) report(at, fault, file.textOf(target));
        }
      }
    }

    function checkConsumed(target: Node, at: Node, type = file.typeOf(target)): void {
      if (mayBeIterator(file, type) && ownership.objectFault({ target, at })) {
        report(target, 'iterator', file.textOf(target));
      }
    }

    /** Even an iterator of its own is shared once it has a name: a program may run later, or twice. */
    function checkPort(call: Call): void {
      for (const target of iteratorsToPort(file, call)) {
        const isNew = (site: Site): boolean =>
          site.kind === 'iterator' && !!site.node && contains(target, site.node);
        const sites = ownership.valuesAt(target);
        if (sites.length === 0 || !sites.every(isNew)) report(target, 'port', file.textOf(target));
      }
    }

    function checkCall(call: Call): void {
      checkPort(call);
      const callee = unwrap(call.callee);
      const global = file.globalName(callee);
      const [first] = call.arguments;
      if (global) {
        if (!first) return;
        if (global === 'Object.assign') checkWrite(first, ANY_KEY, call);
        else if (global === 'Object.freeze') checkWrite(first, undefined, call);
        else checkConsumed(first, call);
      } else if (callee.type === 'MemberExpression') {
        checkMethod(callee, call);
        const isIterator = first && mayBeIterator(file, file.typeOf(first));
        if (isIterator && file.isBuiltIn(file.signatureOf(call))) checkConsumed(first, call);
      }
    }

    function checkMethod(callee: TSESTree.MemberExpression, at: Node): void {
      const receiver = file.typeOf(callee.object);
      const mutates = (name: string): boolean =>
        MUTATORS.has(name) &&
        (mayBeBuiltInMethod(file, receiver, name) ||
          partsOf(file, receiver).some((part) =>
            file.isBuiltIn(part.getProperty(name)?.declarations?.[0]),
          ));
      if (mayBeIterator(file, receiver)) checkConsumed(callee.object, at);
      else if (keyOf(file, callee).names.some(mutates)) checkObject(callee.object, at);
    }

    /** The library's own `gen`, or anything that could be it. */
    function checkGen(node: TSESTree.MemberExpression | TSESTree.Property): void {
      if (!keyOf(file, node).names.includes('gen')) return;
      if (!isCallable(file, file.typeOf(node.type === 'Property' ? node.value : node))) return;
      const body = callOf(node)?.arguments[0];
      const isOwn = (result: Node): boolean =>
        result.type === 'CallExpression' && isGeneratorFunction(file, result.callee);
      const startsAnew =
        body && (isGeneratorFunction(file, body) || (isFunction(body) && isOwn(body.body)));
      if (!startsAnew) report(node, 'generator');
    }

    function checkLoop(node: TSESTree.ForInStatement | TSESTree.ForOfStatement): void {
      if (node.left.type !== 'VariableDeclaration') checkAssignment(node.left, node);
      else checkRedeclared(node.left, node);
      if (node.type === 'ForOfStatement') checkConsumed(node.right, node);
    }

    /** Unlike `let`, a `var` is one variable, however often its declaration runs. */
    function checkRedeclared({ kind, declarations }: TSESTree.VariableDeclaration, at: Node): void {
      if (kind === 'var') for (const { id } of declarations) checkAssignment(id, at);
    }

    return {
      AssignmentExpression(node) {
        checkAssignment(node.left, node);
      },
      UpdateExpression(node) {
        checkAssignment(node.argument, node);
      },
      UnaryExpression(node) {
        if (node.operator === 'delete') checkAssignment(node.argument, node);
      },
      VariableDeclaration(node) {
        checkRedeclared(node, node);
      },
      ForInStatement: checkLoop,
      ForOfStatement: checkLoop,
      CallExpression: checkCall,
      NewExpression: checkCall,
      TaggedTemplateExpression(node) {
        const tag = unwrap(node.tag);
        if (tag.type === 'MemberExpression' && !file.globalName(tag)) checkMethod(tag, node);
      },
      SpreadElement(node) {
        if (node.parent.type !== 'ObjectExpression') checkConsumed(node.argument, node);
      },
      YieldExpression(node) {
        // Here `yield*` is what lets the iterator out, so the change counts as coming first.
        if (node.delegate) checkConsumed(node.argument, node.argument);
      },
      ArrayPattern(node) {
        const whole = [...ancestors(node)].find(
          ({ type }) => !/Pattern$|^Property$|^RestElement$/.test(type),
        );
        checkConsumed(node, whole && !isFunction(whole) ? whole : node, file.typeOfPattern(node));
      },
      // Its caller may take the result for a new one, where this overrides a generator method.
      ReturnStatement({ argument }) {
        if (argument) checkConsumed(argument, argument);
      },
      ArrowFunctionExpression({ body, expression }) {
        if (expression) checkConsumed(body, body);
      },
      MemberExpression(node) {
        if (node.computed || dottedName(node) === 'gen') checkGen(node);
      },
      ObjectPattern({ properties }) {
        for (const part of properties) if (part.type === 'Property') checkGen(part);
      },
    };
  },
);
