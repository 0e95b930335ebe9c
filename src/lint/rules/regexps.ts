// A regular expression with the flag g or y remembers where it stopped. No such one may be shared,
// so every other one can be used freely, wherever it came from.
import ts = require('typescript');
import { accessOn, callOf, constDeclarator, dottedName, words, wrapped } from '../ast.js';
import type { Call, Node } from '../ast.js';
import { regionsOf } from '../ownership/regions.js';
import { rule } from '../rule.js';
import { builtInOf } from '../types.js';

/** These leave the position of a global expression at 0. */
const STRING_METHODS = words('match matchAll replace replaceAll search split');
const OWN_MEMBERS = words('exec lastIndex test');
const PLAIN_MEMBERS = words('flags source');

export const regexps = rule(
  {
    shared:
      'With the flag g or y, a regular expression remembers its position, so a shared one can carry a secret. Drop the flag, or make it in a `const` of the function that uses it.',
  },
  ({ file, report }) => {
    function isStringArgument(use: Node): boolean {
      const { parent } = use;
      if (parent?.type !== 'CallExpression' || parent.arguments[0] !== use) return false;
      const { callee } = parent;
      if (callee.type !== 'MemberExpression' || !STRING_METHODS.has(dottedName(callee) ?? ''))
        return false;
      return builtInOf(file, callee.object) === 'text';
    }

    const isAccess = (use: Node, names: ReadonlySet<string>): boolean => {
      const access = accessOn(use);
      return !!access && names.has(dottedName(access) ?? '');
    };

    function check(made: Node, flags: string): void {
      if (!/[gy]/.test(flags)) return;
      const node = wrapped(made);
      const { parent } = node;
      const variable =
        parent?.type === 'VariableDeclarator' ? file.variableOf(parent.id) : undefined;
      const isPrivate = constDeclarator(variable)?.parent.parent.type !== 'ExportNamedDeclaration';
      const uses =
        variable && constDeclarator(variable) && isPrivate
          ? variable.references.filter(({ init }) => !init).map(({ identifier }) => identifier)
          : [node];
      const regions = regionsOf(file);
      const isStateless = (use: Node): boolean =>
        isStringArgument(use) || isAccess(use, PLAIN_MEMBERS);
      const isLocal = (use: Node): boolean =>
        regions.around(use) === regions.around(node) &&
        (isStateless(use) || isAccess(use, OWN_MEMBERS));
      if (!uses.every(isLocal) && (flags.includes('y') || !uses.every(isStateless)))
        report(made, 'shared');
    }

    function checkConstructor(call: Call): void {
      const flags = call.arguments[1];
      if (!flags || file.globalName(call.callee) !== 'RegExp') return;
      const type = file.typeOf(flags);
      const parts = type.isUnion() ? type.types : [type];
      check(call, parts.map((part) => (part.isStringLiteral() ? part.value : 'y')).join(''));
    }

    return {
      Literal(node) {
        if ('regex' in node) check(node, node.regex.flags);
      },
      CallExpression: checkConstructor,
      NewExpression: checkConstructor,
      // One that a trusted file exports.
      MemberExpression(node) {
        if (!OWN_MEMBERS.has(dottedName(node) ?? '') || !callOf(node)) return;
        if (file.variableOf(node.object)?.defs[0]?.type !== 'ImportBinding') return;
        const declaration = file.declarationOf(node.object);
        const made =
          declaration && ts.isVariableDeclaration(declaration) && declaration.initializer;
        if (made && ts.isRegularExpressionLiteral(made) && /\/\w*[gy]\w*$/.test(made.text))
          report(node, 'shared');
      },
    };
  },
);
