// `any` also arrives unwritten, from `JSON.parse`, `new Array(n)` or `Array.isArray`. Such a value
// may be tested, or become `unknown`, and nothing else.
import ts = require('typescript');
import { accessOn, callOf, dottedName, isCall, isPlainTarget, words, wrapped } from '../ast.js';
import type { Call, Node } from '../ast.js';
import { rule } from '../rule.js';
import { builtInOf, isCallable, isPrimitive, partsOf } from '../types.js';

const { Any, Unknown } = ts.TypeFlags;

/** Places that turn a value into a primitive, or drop it. */
const CONSUMING = words(`BinaryExpression ExpressionStatement IfStatement SwitchStatement
  UnaryExpression WhileStatement`);

export const any = rule(
  {
    written:
      '`any` can drop a label, or hide a method that stores a secret. Use `unknown`, and narrow it.',
    inferred:
      'This value is or holds `any`, which can drop a label. Give it a type where it is made, as in `new Array<number>(n)`, or assign it to `unknown` and narrow it.',
    untyped:
      'A call of an untyped function is not checked, and could run code from a string. Give the function a signature.',
  },
  ({ file, report }) => {
    const { checker } = file;

    /** The items of a container. An iterator's other two parameters default to `any`. */
    function itemsOf(type: ts.Type): readonly ts.Type[] {
      if (type.isUnionOrIntersection()) return type.types;
      if (!(type.flags & ts.TypeFlags.Object)) return [];
      const isReference = (type as ts.ObjectType).objectFlags & ts.ObjectFlags.Reference;
      if (!isReference) return [type.getStringIndexType() ?? []].flat();
      const items = checker.getTypeArguments(type as ts.TypeReference);
      return /Generator|Itera/.test(type.getSymbol()?.name ?? '') ? items.slice(0, 1) : items;
    }

    const holds = (type: ts.Type, flags: ts.TypeFlags, depth = 0): boolean =>
      !!(type.flags & flags) ||
      (depth < 4 && itemsOf(type).some((item) => holds(item, flags, depth + 1)));

    /** A group of a match, in the callback of `replace`, or a string method's result on one. */
    function isMatchText(node: Node): boolean {
      if (node.type === 'CallExpression') return isMatchText(node.callee);
      if (node.type === 'MemberExpression')
        return (dottedName(node) ?? '?') in String.prototype && isMatchText(node.object);
      const definition = file.variableOf(node)?.defs[0];
      const call = definition?.type === 'Parameter' ? definition.node.parent : undefined;
      if (!isCall(call) || call.callee.type !== 'MemberExpression') return false;
      return (
        !!dottedName(call.callee)?.startsWith('replace') &&
        builtInOf(file, call.callee.object) === 'text'
      );
    }

    /** An empty array or object, or an array filled with what its place asks for. */
    function isBlank(node: Node, expected: ts.Type): boolean {
      if (!isCall(node)) return false;
      const {
        callee,
        arguments: [first, second],
      } = node;
      const name = file.globalName(callee);
      if (name === 'Object.create' || ((name === 'Map' || name === 'WeakMap') && !first))
        return true;
      if (name === 'Array')
        return !second && (!first || !!(file.typeOf(first).flags & ts.TypeFlags.NumberLike));
      if (callee.type !== 'MemberExpression' || dottedName(callee) !== 'fill' || !first)
        return false;
      const item = expected.getNumberIndexType();
      return (
        !!item &&
        isBlank(callee.object, expected) &&
        checker.isTypeAssignableTo(file.typeOf(first), item)
      );
    }

    /** `items.map((item: T) => ...)` would give the items a type without a check. */
    function takesUnknown(call: Call | undefined): boolean {
      const signatures = call?.arguments.flatMap((argument) =>
        file.typeOf(argument).getCallSignatures(),
      );
      return (signatures ?? []).every(({ parameters }) =>
        parameters.every((parameter, index) => {
          const { flags } = checker.getTypeOfSymbol(parameter);
          return flags & (Any | Unknown) || (index > 0 && flags & ts.TypeFlags.Number);
        }),
      );
    }

    function isHarmless(inner: Node, type: ts.Type): boolean {
      const node = wrapped(inner);
      const { parent } = node;
      const isAny = !!(type.flags & Any);
      if (!parent || CONSUMING.has(parent.type) || isPlainTarget(node)) return true;
      if (parent.type === 'TemplateLiteral')
        return parent.parent.type !== 'TaggedTemplateExpression';
      const access = accessOn(node);
      if (isAny && isMatchText(inner) && (!access || isMatchText(access))) {
        const expected = file.expectedType(node);
        if (!expected || checker.isTypeAssignableTo(checker.getStringType(), expected)) return true;
      }
      if (access) return !isAny && takesUnknown(callOf(access));
      // The uses of the new variable are checked in their turn.
      if (parent.type === 'ForOfStatement')
        return !isAny && parent.left.type === 'VariableDeclaration';
      const isPlainVariable =
        parent.type === 'VariableDeclarator' && parent.id.type === 'Identifier';
      if (isPlainVariable && !parent.id.typeAnnotation) return true;
      const expected = file.expectedType(node);
      if (!expected) return false;
      if (expected.flags & Unknown || isBlank(inner, expected)) return true;
      if (expected.flags & Any) return isCall(parent) && !!file.globalName(parent.callee);
      return (
        !isAny &&
        partsOf(file, expected).every(
          (part) => itemsOf(part).every((item) => item.flags & Unknown) && holds(part, Unknown),
        )
      );
    }

    function checkValue(node: Node): void {
      const type = file.typeOf(node);
      if (holds(type, Any) && !isHarmless(node, type)) report(node, 'inferred');
    }

    /** Most variables cannot, and then the type of each use need not be asked for. */
    function mayNarrowToAny(declared: Node): boolean {
      const type = file.typeOf(declared);
      const isSettled =
        isPrimitive(file, type) ||
        !!builtInOf(file, declared) ||
        (!type.isUnion() && isCallable(file, type));
      return !isSettled || holds(type, Any);
    }

    function checkCallee(callee: Node): void {
      const type = file.typeOf(callee);
      if (callee.type !== 'Super' && !(type.flags & Any) && !isCallable(file, type))
        report(callee, 'untyped');
    }

    function checkCall(node: Call): void {
      checkCallee(node.callee);
      checkValue(node);
    }

    return {
      Program() {
        for (const variable of new Set(file.references.values())) {
          const [declared] = variable?.identifiers ?? [];
          if (!variable || !declared || !mayNarrowToAny(declared)) continue;
          for (const { identifier } of variable.references) {
            if (identifier !== declared && file.references.has(identifier)) checkValue(identifier);
          }
        }
      },
      CallExpression: checkCall,
      NewExpression: checkCall,
      MemberExpression: checkValue,
      YieldExpression: checkValue,
      TaggedTemplateExpression(node) {
        checkCallee(node.tag);
        checkValue(node);
      },
      TSAnyKeyword(node) {
        report(node, 'written');
      },
      'TSTypeReference, TSIndexedAccessType, TSImportType, TSTypeQuery'(node: Node) {
        if (file.source.getText(node) !== 'const' && file.typeOf(node).flags & Any)
          report(node, 'written');
      },
    };
  },
);
