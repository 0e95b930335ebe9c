import type { TSESLint, TSESTree } from '@typescript-eslint/utils';

export type Node = TSESTree.Node;
export type Variable = TSESLint.Scope.Variable;
export type Call = TSESTree.CallExpression | TSESTree.NewExpression;
export type ClassNode = TSESTree.ClassDeclaration | TSESTree.ClassExpression;
export type FunctionNode =
  TSESTree.ArrowFunctionExpression | TSESTree.FunctionDeclaration | TSESTree.FunctionExpression;

/** Splits a table that is written as words. */
export const words = (text: string): ReadonlySet<string> => new Set(text.trim().split(/\s+/));

export function isFunction(node: Node | null | undefined): node is FunctionNode {
  const type = node?.type;
  return (
    type === 'ArrowFunctionExpression' ||
    type === 'FunctionDeclaration' ||
    type === 'FunctionExpression'
  );
}

export function isClass(node: Node): node is ClassNode {
  return node.type === 'ClassDeclaration' || node.type === 'ClassExpression';
}

export function isCall(node: Node | undefined): node is Call {
  return node?.type === 'CallExpression' || node?.type === 'NewExpression';
}

const WRAPPERS = words(`ChainExpression TSAsExpression TSInstantiationExpression TSNonNullExpression
  TSSatisfiesExpression TSTypeAssertion`);

/** The expression inside syntax that does nothing to its value. */
export function unwrap(node: Node): Node {
  return WRAPPERS.has(node.type) ? unwrap((node as TSESTree.TSAsExpression).expression) : node;
}

/** `node` with all such syntax around it. */
export function wrapped(node: Node): Node {
  return node.parent && WRAPPERS.has(node.parent.type) ? wrapped(node.parent) : node;
}

/** The call or `new` whose callee is `node`. */
export function callOf(node: Node): Call | undefined {
  const outer = wrapped(node);
  return isCall(outer.parent) && outer.parent.callee === outer ? outer.parent : undefined;
}

/** The member access whose object is `node`. */
export function accessOn(node: Node): TSESTree.MemberExpression | undefined {
  const outer = wrapped(node);
  const { parent } = outer;
  return parent?.type === 'MemberExpression' && parent.object === outer ? parent : undefined;
}

/** The name in `object.name`. */
export function dottedName({ computed, property }: TSESTree.MemberExpression): string | undefined {
  return !computed && property.type === 'Identifier' ? property.name : undefined;
}

/** Whether `node` is only assigned to, and not read. */
export function isPlainTarget(node: Node): boolean {
  const { parent } = node;
  return parent?.type === 'AssignmentExpression' && parent.operator === '=' && parent.left === node;
}

export function* ancestors(node: Node): Generator<Node, void> {
  for (let outer = node.parent; outer; outer = outer.parent) yield outer;
}

export function childrenOf(source: Pick<TSESLint.SourceCode, 'visitorKeys'>, node: Node): Node[] {
  return (source.visitorKeys[node.type] ?? [])
    .flatMap((key) => Reflect.get(node, key) as Node | (Node | null)[] | null | undefined)
    .filter((child) => !!child);
}

export function contains(outer: Node, inner: Node): boolean {
  return outer.range[0] <= inner.range[0] && inner.range[1] <= outer.range[1];
}

/** The `const` declarator of a plain variable. */
export function constDeclarator(
  variable: Variable | undefined,
): TSESTree.VariableDeclarator | undefined {
  const node = variable?.defs[0]?.node;
  const isPlain = node?.type === 'VariableDeclarator' && node.id.type === 'Identifier';
  return isPlain && node.parent.kind === 'const' ? node : undefined;
}

/** The function that a variable always holds. */
export function functionIn(variable: Variable | undefined): FunctionNode | undefined {
  const [definition, another] = variable?.defs ?? [];
  if (another) return undefined;
  if (definition?.type === 'FunctionName' && definition.node.type === 'FunctionDeclaration') {
    return definition.node;
  }
  const init = constDeclarator(variable)?.init;
  return isFunction(init) ? init : undefined;
}

export type ModuleLink =
  TSESTree.ExportAllDeclaration | TSESTree.ExportNamedDeclaration | TSESTree.ImportDeclaration;

/** `'whole'` for `import type { T }`, and `'each'` for `import { type T }`. */
export function typeOnlyForm(node: ModuleLink): 'whole' | 'each' | undefined {
  const isType = (part: object): boolean =>
    (Reflect.get(part, 'importKind') ?? Reflect.get(part, 'exportKind')) === 'type';
  if (isType(node)) return 'whole';
  const specifiers = 'specifiers' in node ? node.specifiers : [];
  return specifiers.length > 0 && specifiers.every(isType) ? 'each' : undefined;
}
