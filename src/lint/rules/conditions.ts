import type { TSESTree } from '@typescript-eslint/utils';
import ts = require('typescript');
import { ancestors, dottedName, isFunction, unwrap, words } from '../ast.js';
import type { Node } from '../ast.js';
import { kindOf, phantomOf } from '../library.js';
import { libraryRule } from '../rule.js';
import { builtInOf, partsOf } from '../types.js';

const { BooleanLike, Null, Undefined } = ts.TypeFlags;
const NULLISH: ts.TypeFlags = Null | Undefined;

const COMPARISONS = words('== != === !== < <= > >=');
const TAKES_TEST = words('every filter find findIndex findLast findLastIndex some');
const SEARCHES = words('includes indexOf lastIndexOf');

const admits = (type: ts.Type | undefined, flags: ts.TypeFlags): boolean =>
  !!type && (type.isUnion() ? type.types : [type]).some((part) => part.flags & flags);

export const conditions = libraryRule(
  {
    condition:
      '`{{name}}` is labeled, and as a condition it is always true, whatever it holds. Decide inside `map`, or `release` the answer first.',
    compared:
      '`{{name}}` is labeled, so this compares its wrapper, and not what it holds. Compare inside `map`; for two labeled values, use `Labeled.all`.',
  },
  ({ file, report }) => {
    /** The types of what the expression holds, if it may be labeled or faceted. */
    const contentsOf = (node: Node): (ts.Type | undefined)[] =>
      partsOf(file, file.typeOf(node))
        .filter((part) => /^(Labeled|Fac)$/.test(kindOf(file, part) ?? ''))
        .map((part) => phantomOf(file, part, 'value'));

    function checkCondition(test: Node | null | undefined): void {
      const node = test && unwrap(test);
      if (!node) return;
      // Its left side is a condition wherever it stands, and is checked as one.
      if (node.type === 'LogicalExpression') {
        checkCondition(node.right);
        return;
      }
      const contents = contentsOf(node);
      // `if (user.email)` may ask whether there is one. Of a labeled boolean, nobody means that.
      const asksIfThere =
        admits(file.typeOf(node), NULLISH) && !contents.some((type) => admits(type, BooleanLike));
      if (contents.length > 0 && !asksIfThere) report(node, 'condition', file.textOf(node));
    }

    /** A test for `null` is about the wrapper, unless only its contents can be null. */
    function isMisread(node: Node, other: ts.TypeFlags): boolean {
      const contents = contentsOf(node);
      if (!(other & NULLISH)) return contents.length > 0;
      return !admits(file.typeOf(node), other) && contents.some((type) => admits(type, other));
    }

    function checkComparison({ operator, left, right }: TSESTree.BinaryExpression): void {
      if (!COMPARISONS.has(operator)) return;
      const flagsOf = (node: Node): ts.TypeFlags => {
        const { flags } = file.typeOf(node);
        return flags & NULLISH && operator.length === 2 ? NULLISH : flags;
      };
      const misread = [left, right].find((side) =>
        isMisread(side, flagsOf(side === left ? right : left)),
      );
      if (misread) report(misread, 'compared', file.textOf(misread));
    }

    function arrayMethodOf(call: Node | undefined): string {
      const callee = call?.type === 'CallExpression' ? unwrap(call.callee) : undefined;
      const name = callee?.type === 'MemberExpression' && dottedName(callee);
      if (!name || (!TAKES_TEST.has(name) && !SEARCHES.has(name))) return '';
      return builtInOf(file, callee.object) === 'array' ? name : '';
    }

    function checkResult(callback: Node | undefined, result: Node | null): void {
      if (TAKES_TEST.has(arrayMethodOf(callback?.parent))) checkCondition(result);
    }

    return {
      'IfStatement, ConditionalExpression, WhileStatement, DoWhileStatement, ForStatement'(
        node: Node & { test: Node | null },
      ) {
        checkCondition(node.test);
      },
      UnaryExpression({ operator, argument }) {
        if (operator === '!') checkCondition(argument);
      },
      LogicalExpression({ operator, left }) {
        if (operator !== '??') checkCondition(left);
        else if (isMisread(left, NULLISH)) report(left, 'compared', file.textOf(left));
      },
      BinaryExpression: checkComparison,
      SwitchStatement({ discriminant }) {
        if (contentsOf(discriminant).length > 0)
          report(discriminant, 'compared', file.textOf(discriminant));
      },
      CallExpression(call) {
        const [first] = call.arguments;
        if (!first) return;
        const name = arrayMethodOf(call);
        if (/^(Boolean|assert|assert\.ok)$/.test(file.textOf(call.callee))) checkCondition(first);
        if (SEARCHES.has(name) && contentsOf(first).length > 0)
          report(first, 'compared', file.textOf(first));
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
