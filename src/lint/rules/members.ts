import type { TSESTree } from '@typescript-eslint/utils';
import ts = require('typescript');
import {
  DATA,
  GLOBAL_CALLS,
  GLOBAL_VALUES,
  MUTATORS,
  READERS,
  REFLECTIVE,
  VISITORS,
} from '../allowed.js';
import { accessOn, callOf, isPlainTarget } from '../ast.js';
import type { Node } from '../ast.js';
import { keyOf } from '../keys.js';
import { originOf } from '../origin.js';
import { isOwnKey } from '../own-key.js';
import { rule } from '../rule.js';
import {
  hasFlag,
  isCallable,
  isOpen,
  isPrimitive,
  mayBeBuiltInMethod,
  partsOf,
  readsClock,
} from '../types.js';

export const members = rule(
  {
    reflective:
      '`{{name}}` leads to constructors and prototypes, and from there to code from strings and to state that all code shares. Use `instanceof`, or a field of your own.',
    stack:
      'A stack trace shows how the program got here, which may depend on a secret. Use `withContext`, and read traces in a trusted file.',
    unknown:
      '`{{name}}` is, or by its type may be, a built-in that is not known to be pure, so it could carry a secret out. Use a plain call or a pure method, or move this to a trusted file.',
    value:
      'As a value, the built-in method `{{name}}` can be aimed at shared data, to store a secret there. Call it here, or wrap the call in an arrow function.',
    receiver:
      'The second argument of `{{name}}` becomes `this`, and can aim a method at shared data, to store a secret there. Pass one arrow function.',
    clock:
      'Without a date, `{{name}}` reads the clock, which can carry a secret. Pass a date that cannot be undefined; get the time from a source.',
    table:
      'A key that may be any string can be `constructor`, which leads to code from strings. Keep functions in a Map, narrow the key to literals, or test it with `Object.hasOwn`.',
  },
  ({ file, report }) => {
    const { checker } = file;

    function checkName(at: Node, receiver: ts.Type, name: string, result: Node): void {
      if (REFLECTIVE.has(name)) {
        report(at, 'reflective', name);
        return;
      }
      const declarations = partsOf(file, receiver)
        .flatMap((part) => checker.getApparentType(part).getProperty(name)?.declarations ?? [])
        .filter((declaration) => file.isBuiltIn(declaration));
      const isBuiltIn = declarations.length > 0;
      // The `get` of a Map reads, but that of a cookie store or a socket may do anything.
      const isPlain = declarations.every((each) => originOf(file.program, each).kind === 'builtIn');
      if (!isBuiltIn && name !== 'stack' && !mayBeBuiltInMethod(file, receiver, name)) return;
      const type = file.typeOf(result);
      const call = callOf(at);
      if (name === 'stack') {
        const mayBeText = partsOf(file, type).some((part) =>
          hasFlag(part, ts.TypeFlags.StringLike),
        );
        if (mayBeText || isOpen(file, type)) report(at, 'stack');
      } else if (call && readsClock(file, receiver, name, call)) {
        report(call, 'clock', name);
      } else if (isPlain && (READERS.has(name) || MUTATORS.has(name))) {
        if (!call && (isCallable(file, type) || isOpen(file, type))) report(at, 'value', name);
        const setsThis = call?.arguments.some(
          (argument, index) => index > 0 || argument.type === 'SpreadElement',
        );
        if (setsThis && VISITORS.has(name)) report(at, 'receiver', name);
      } else if (
        isBuiltIn
          ? !DATA.has(name) && !isPrimitive(file, type)
          : isCallable(file, type) || isOpen(file, type)
      ) {
        report(at, 'unknown', name);
      }
    }

    function checkAccess(node: TSESTree.MemberExpression): void {
      const key = keyOf(file, node);
      if (key.names.length > 0) {
        const receiver = file.typeOf(node.object);
        for (const name of key.names) checkName(node, receiver, name, node);
      }
      const isRead = key.anyName && !isPlainTarget(node);
      if (isRead && isCallable(file, file.typeOf(node)) && !isOwnKey(file, node))
        report(node, 'table');
    }

    /** A record of functions, or of such records. */
    function isFunctionTable(type: ts.Type, depth = 0): boolean {
      return partsOf(file, type).some((part) => {
        const value = depth < 4 && part.getStringIndexType();
        return value && (isCallable(file, value) || isFunctionTable(value, depth + 1));
      });
    }

    /** The rule for globals decides on `Math.max`, and on each step of a path that it allows. */
    function isGlobalPath(node: TSESTree.MemberExpression): boolean {
      const name = file.globalName(node);
      if (!name) return false;
      const outer = accessOn(node);
      const isKnown = GLOBAL_CALLS.has(name) || GLOBAL_VALUES.has(name);
      return isKnown || node.object.type === 'Identifier' || (!!outer && isGlobalPath(outer));
    }

    return {
      MemberExpression(node) {
        if (!isGlobalPath(node)) checkAccess(node);
      },
      ObjectPattern(pattern) {
        for (const property of pattern.properties) {
          if (property.type !== 'Property') continue;
          const { names, anyName } = keyOf(file, property);
          const { value } = property;
          const target = value.type === 'AssignmentPattern' ? value.left : value;
          for (const name of names) checkName(property, file.typeOfPattern(pattern), name, target);
          if (anyName && isCallable(file, file.typeOf(target))) report(property, 'table');
        }
      },
      // A generic function can do any of these things out of sight, as `object[key]`.
      CallExpression(call) {
        const signature = file.signatureOf(call);
        if (!signature || !ts.isFunctionLike(signature) || !signature.typeParameters) return;
        if (signature.getSourceFile().isDeclarationFile) return;
        const table = call.arguments.find((argument) => isFunctionTable(file.typeOf(argument)));
        if (table) report(table, 'table');
        const key = call.arguments.find((argument) => {
          const type = file.typeOf(argument);
          return type.isStringLiteral() && type.value === 'stack';
        });
        if (key) report(key, 'stack');
        const result = file.typeOf(call).getSymbol();
        if (result && MUTATORS.has(result.name) && file.isBuiltIn(result.declarations?.[0])) {
          report(call, 'value', result.name);
        }
      },
    };
  },
);
