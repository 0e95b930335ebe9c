import type { TSESTree } from '@typescript-eslint/utils';
import { ancestors, contains } from './ast.js';
import type { Node } from './ast.js';
import type { File } from './file.js';

function leaves(statement: Node | undefined): boolean {
  if (statement?.type === 'BlockStatement') return leaves(statement.body.at(-1));
  return /^(Return|Throw|Continue)Statement$/.test(statement?.type ?? '');
}

/** Whether `table[key]` runs only after `Object.hasOwn(table, key)` held. */
export function isOwnKey(file: File, access: TSESTree.MemberExpression): boolean {
  const isSame = (a: Node | undefined, b: Node): boolean => {
    const variable = a && file.variableOf(a);
    const isFixed = variable?.references.every((use) => use.init ?? !use.isWrite());
    return !!isFixed && variable === file.variableOf(b);
  };
  const isTest = (test: Node): boolean =>
    test.type === 'CallExpression' &&
    file.globalName(test.callee) === 'Object.hasOwn' &&
    isSame(test.arguments[0], access.object) &&
    isSame(test.arguments[1], access.property);
  const isEarlyExit = (statement: Node): boolean =>
    statement.type === 'IfStatement' &&
    statement.range[1] <= access.range[0] &&
    statement.test.type === 'UnaryExpression' &&
    statement.test.operator === '!' &&
    isTest(statement.test.argument) &&
    leaves(statement.consequent);

  for (const outer of ancestors(access)) {
    // A declared function is hoisted above the test.
    if (outer.type === 'FunctionDeclaration') break;
    const isBranch = outer.type === 'IfStatement' || outer.type === 'ConditionalExpression';
    if (isBranch && isTest(outer.test) && contains(outer.consequent, access)) return true;
    if (outer.type === 'LogicalExpression' && outer.operator === '&&' && isTest(outer.left))
      return true;
    if (outer.type === 'BlockStatement' && outer.body.some(isEarlyExit)) return true;
  }
  return false;
}
