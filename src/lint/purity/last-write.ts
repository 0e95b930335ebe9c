import { ancestors, contains, isFunction } from '../ast.js';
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
