import type ts from 'typescript';
import { MUTATORS } from '../allowed.js';
import { ancestors, isFunction, unwrap } from '../ast.js';
import type { Node } from '../ast.js';
import { kindOf, programsIn } from '../library.js';
import { libraryRule } from '../rule.js';
import { builtInOf, partsOf, typeArgumentsOf } from '../types.js';

type Dropped = 'program' | 'outcome';

/** How many promises and arrays deep to look. */
const DEEPEST = 3;

/** The parts of an expression whose value becomes that of the whole. */
function resultsOf(expression: Node): Node[] {
  const node = unwrap(expression);
  switch (node.type) {
    case 'ConditionalExpression':
      return [node.consequent, node.alternate].flatMap(resultsOf);
    case 'LogicalExpression':
      return resultsOf(node.right);
    case 'SequenceExpression':
      return node.expressions.flatMap(resultsOf);
    case 'AssignmentExpression':
      return [];
    default:
      return [node];
  }
}

export const dropped = libraryRule<Dropped>(
  {
    program:
      'This only describes work, and nothing runs it. Put `yield*` before it, return it, or give it to `confine`. If that is meant, write `void` before it.',
    outcome:
      'Nobody takes this labeled outcome, so a failure inside it would go unseen. Pass it on or return it. If that is meant, write `void` before it.',
  },
  ({ file, report }) => {
    const { checker } = file;

    function droppedIn(type: ts.Type, depth = 0): Dropped | undefined {
      const found = partsOf(file, type).map((part) => {
        if (kindOf(file, part) === 'Labeled') return 'outcome';
        const name = part.getSymbol()?.name ?? '';
        if (programsIn(file, part).length > 0) return 'program';
        const isHolder =
          /^(Promise(Like|FulfilledResult)?|(Readonly)?Array)$/.test(name) ||
          checker.isTupleType(part);
        const items = isHolder && depth < DEEPEST ? typeArgumentsOf(file, part) : [];
        return items.map((item) => droppedIn(item, depth + 1)).find(Boolean);
      });
      return found.find(Boolean);
    }

    /** `rows.sort()` and `rows.pop()` give what was there before, and make nothing. */
    function onlyMoves(node: Node): boolean {
      const callee = node.type === 'CallExpression' ? unwrap(node.callee) : undefined;
      if (callee?.type !== 'MemberExpression' || callee.property.type !== 'Identifier')
        return false;
      return MUTATORS.has(callee.property.name) && !!builtInOf(file, callee.object);
    }

    function check(expression: Node): void {
      for (const node of resultsOf(expression)) {
        const what = droppedIn(file.typeOf(node));
        if (what && !onlyMoves(node)) report(node, what);
      }
    }

    /** `forEach` and its like throw away what their callback gives. */
    function isIgnored(callback: Node): boolean {
      const signatures =
        file.expectedType(callback)?.getNonNullableType().getCallSignatures() ?? [];
      return (
        signatures.length > 0 &&
        signatures.every((each) => each.getReturnType() === checker.getVoidType())
      );
    }

    function checkResult(callback: Node | undefined, result: Node | null): void {
      if (!callback || callback.type === 'FunctionDeclaration' || !result) return;
      if (isIgnored(callback)) check(result);
    }

    return {
      ExpressionStatement({ expression }) {
        check(expression);
      },
      ArrowFunctionExpression(node) {
        if (node.expression) checkResult(node, node.body);
      },
      ReturnStatement(node) {
        checkResult([...ancestors(node)].find(isFunction), node.argument);
      },
    };
  },
);
