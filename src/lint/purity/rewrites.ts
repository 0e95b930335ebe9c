// What the project does that makes a declaration a poor guide to what a call runs: it fills a
// table of handlers later, replaces a method, or overrides it in a subclass. Names are enough here,
// since a name that is shared by chance costs a report, and never hides one.
import ts = require('typescript');
import { MUTATORS } from '../allowed.js';

interface Found {
  /** Variables through which something is stored. */
  readonly variables: Set<string>;
  readonly members: Set<string>;
  readonly imported: Set<string>;
  readonly subclasses: ts.ClassLikeDeclaration[];
}

const isAssignment = (node: ts.Node): node is ts.BinaryExpression =>
  ts.isBinaryExpression(node) &&
  node.operatorToken.kind >= ts.SyntaxKind.FirstAssignment &&
  node.operatorToken.kind <= ts.SyntaxKind.LastAssignment;

export const isCallOf = (
  node: ts.Node,
  method: string,
): node is ts.CallExpression & { expression: ts.PropertyAccessExpression } =>
  ts.isCallExpression(node) &&
  ts.isPropertyAccessExpression(node.expression) &&
  node.expression.name.text === method;

/** What a node stores into. `this.f = this.f.bind(this)` brings no new code. */
function targetOf(node: ts.Node): ts.Node | undefined {
  if (isAssignment(node)) {
    const isRebound =
      isCallOf(node.right, 'bind') &&
      node.right.expression.expression.getText() === node.left.getText();
    return isRebound ? undefined : node.left;
  }
  if (isCallOf(node, 'assign') || isCallOf(node, 'defineProperty')) return node.arguments[0];
  if (!ts.isCallExpression(node) || !ts.isPropertyAccessExpression(node.expression))
    return undefined;
  return MUTATORS.has(node.expression.name.text) ? node.expression.expression : undefined;
}

function note(found: Found, target: ts.Node): void {
  if (ts.isIdentifier(target)) found.variables.add(target.text);
  if (ts.isPropertyAccessExpression(target)) found.members.add(target.name.text);
  if ('expression' in target) note(found, target.expression as ts.Node);
}

function scan(source: ts.SourceFile): Found {
  const found: Found = {
    variables: new Set(),
    members: new Set(),
    imported: new Set(),
    subclasses: [],
  };
  const aliases: [local: string, exported: string][] = [];
  const pending: ts.Node[] = [source];
  for (const node of pending) {
    const target = targetOf(node);
    if (target) note(found, target);
    if (ts.isClassLike(node) && node.heritageClauses) found.subclasses.push(node);
    if (ts.isImportSpecifier(node))
      aliases.push([node.name.text, (node.propertyName ?? node.name).text]);
    if (ts.isImportClause(node) && node.name) aliases.push([node.name.text, node.name.text]);
    ts.forEachChild(node, (child) => {
      pending.push(child);
    });
  }
  for (const [local, exported] of aliases) {
    if (found.variables.has(local)) found.imported.add(exported);
  }
  return found;
}

/** An edited file is a new `SourceFile`, so nothing here goes stale. */
const scanned = new WeakMap<ts.SourceFile, Found>();

function foundIn(source: ts.SourceFile): Found {
  const found = scanned.get(source) ?? scan(source);
  scanned.set(source, found);
  return found;
}

export class Rewrites {
  readonly #members: ReadonlySet<string>;
  readonly #imported: ReadonlySet<string>;
  /** The classes that extend or implement each class. */
  readonly #subclasses = new Map<ts.Node, ts.ClassLikeDeclaration[]>();

  constructor(program: ts.Program) {
    const all = program
      .getSourceFiles()
      .filter((source) => !source.isDeclarationFile)
      .map(foundIn);
    this.#members = new Set(all.flatMap(({ members }) => [...members]));
    this.#imported = new Set(all.flatMap(({ imported }) => [...imported]));
    const checker = program.getTypeChecker();
    for (const subclass of all.flatMap(({ subclasses }) => subclasses)) {
      for (const base of subclass.heritageClauses?.flatMap(({ types }) => types) ?? []) {
        const parent = checker.getTypeAtLocation(base).getSymbol()?.valueDeclaration;
        if (parent)
          this.#subclasses.set(parent, [...(this.#subclasses.get(parent) ?? []), subclass]);
      }
    }
  }

  /** Whether something may be stored in the object that this variable holds. */
  changesVariable(name: ts.Identifier): boolean {
    const { text } = name;
    return foundIn(name.getSourceFile()).variables.has(text) || this.#imported.has(text);
  }

  changesMember(name: string): boolean {
    return this.#members.has(name);
  }

  /** The members called `name` of all the classes below `owner`. */
  overrides(owner: ts.Node, name: string): ts.ClassElement[] {
    const below = new Set(this.#subclasses.get(owner));
    for (const each of below) for (const next of this.#subclasses.get(each) ?? []) below.add(next);
    return [...below].flatMap(({ members }) =>
      members.filter((member) => member.name?.getText() === name),
    );
  }
}
