import type { TSESLint } from '@typescript-eslint/utils';
import { ancestors, constDeclarator, contains, isFunction } from '../ast.js';
import type { Node, Variable } from '../ast.js';

const functionAround = (node: Node): Node | undefined => [...ancestors(node)].find(isFunction);

/** The expression whose value a variable certainly has at `use`, as after `rows = [...rows];`. */
export function lastWrite(variable: Variable | undefined, use: Node): Node | undefined {
  if (variable?.defs[0]?.type !== 'Parameter') return undefined;
  const writes = variable.references.filter((reference) => reference.isWrite());
  const assignment = writes.at(-1)?.identifier.parent;
  if (assignment?.type !== 'AssignmentExpression' || assignment.operator !== '=') return undefined;
  const home = variable.scope.block;
  const comesFirst =
    assignment.parent.type === 'ExpressionStatement' &&
    assignment.parent.parent.type === 'BlockStatement' &&
    contains(assignment.parent.parent, use) &&
    assignment.range[1] <= use.range[0];
  // A declared function is hoisted, and may run before the assignment.
  const isHoisted = [...ancestors(use)].some(
    (outer) => outer.type === 'FunctionDeclaration' && outer !== home && contains(home, outer),
  );
  const isOnlyWriter = writes.every(({ identifier }) => functionAround(identifier) === home);
  return comesFirst && !isHoisted && isOnlyWriter ? assignment.right : undefined;
}

/**
 * Whether this is the one write of a module's variable that a function without inputs fills on
 * first use, and nothing else reads. Nobody can tell whether that has happened.
 */
export function isLazyConstant(variable: Variable | undefined, target: Node): boolean {
  const getter = functionAround(target);
  const assignment = target.parent;
  if (variable?.scope.type !== 'module' || assignment?.type !== 'AssignmentExpression')
    return false;
  const [statement, ...rest] =
    isFunction(getter) && getter.body.type === 'BlockStatement' ? getter.body.body : [];
  if (!isFunction(getter) || getter.params.length > 0 || functionAround(getter)) return false;
  if (variable.defs[0]?.parent?.parent.type === 'ExportNamedDeclaration') return false;

  // It is read only to be returned, or in the test that guards the write.
  const guard =
    statement?.type === 'IfStatement' && !statement.alternate && rest.length === 1
      ? statement
      : undefined;
  const isGuarded =
    assignment.operator === '??=' ||
    assignment.operator === '||=' ||
    (!!guard && contains(guard.consequent, target));
  const isQuiet = ({ identifier }: TSESLint.Scope.Reference): boolean =>
    identifier === target ||
    identifier === variable.identifiers[0] ||
    (contains(getter, identifier) &&
      (identifier.parent.type === 'ReturnStatement' ||
        (!!guard && contains(guard.test, identifier))));
  // What it computes may rest on constants alone.
  const scope = variable.scope.childScopes.find(({ block }) => block === getter);
  const isFixed = ({ resolved }: TSESLint.Scope.Reference): boolean =>
    resolved === variable || !resolved?.defs.length || constDeclarator(resolved) !== undefined;
  return (
    isGuarded &&
    variable.references.every(isQuiet) &&
    !!scope?.through.every(isFixed) &&
    !scope.set.get('arguments')?.references.length
  );
}
