// Follows a value that a function did not make back to its declaration, through imports, constants
// and literals. Where that ends, it goes on by type.
import ts = require('typescript');
import type { File } from '../file.js';
import { originOf } from '../origin.js';
import { ANY_FIELD } from '../ownership/heap.js';
import { isCallable, isOpen, partsOf, typeArgumentsOf } from '../types.js';
import { isCallOf, Rewrites } from './rewrites.js';

/** What a value may be. */
export interface Traced {
  readonly type: ts.Type;
  /** The function, class, literal or call that made it, if that is certain. */
  readonly maker?: ts.Node;
  /** The variable or member through which it was reached, if its value is not known. */
  readonly symbol?: ts.Symbol;
  /** Whether it is an entry of the map that `type` describes. */
  readonly isEntry?: boolean;
  /** Whether other code stores into it, so that the literal that made it tells nothing. */
  readonly isRewritten?: boolean;
}

export type Code = ts.FunctionLikeDeclaration | ts.ClassLikeDeclaration;

export const isCode = (node: ts.Node | undefined): node is Code =>
  !!node && (ts.isClassLike(node) || (ts.isFunctionLike(node) && 'body' in node && !!node.body));

const isWrapper = (node: ts.Node): node is ts.Node & { expression: ts.Expression } =>
  ts.isParenthesizedExpression(node) ||
  ts.isAssertionExpression(node) ||
  ts.isNonNullExpression(node) ||
  ts.isSatisfiesExpression(node) ||
  ts.isExpressionWithTypeArguments(node) ||
  ts.isExportAssignment(node);

const { AmpersandAmpersandToken, BarBarToken, QuestionQuestionToken } = ts.SyntaxKind;
const CHOICES = new Set([AmpersandAmpersandToken, BarBarToken, QuestionQuestionToken]);

/** An empty container is there to be filled, if only under another name. */
const isEmpty = (node: ts.Node): boolean =>
  (ts.isArrayLiteralExpression(node) && node.elements.length === 0) ||
  (ts.isObjectLiteralExpression(node) && node.properties.length === 0);

function returnsOf(node: ts.Node): ts.Node[] {
  if (ts.isReturnStatement(node)) return node.expression ? [node.expression] : [];
  const found: ts.Node[] = [];
  ts.forEachChild(node, (child) => {
    if (!isCode(child)) found.push(...returnsOf(child));
  });
  return found;
}

export class Tracer {
  readonly checker: ts.TypeChecker;
  readonly #known = new Map<ts.Node, Traced[]>();
  #rewrites: Rewrites | undefined;

  /** Any file of the program will do. */
  constructor(readonly file: File) {
    this.checker = file.checker;
  }

  get rewrites(): Rewrites {
    return (this.#rewrites ??= new Rewrites(this.file.program));
  }

  isProjects(declaration: ts.Node): boolean {
    return originOf(this.file.program, declaration).kind === 'project';
  }

  follow(node: ts.Node): Traced[] {
    if (isWrapper(node)) return this.follow(node.expression);
    const known = this.#known.get(node);
    if (known) return known;
    const type = this.checker.getTypeAtLocation(node);
    // A declaration may lead back to itself.
    this.#known.set(node, [{ type }]);
    const found = this.#follow(node, type) ?? [{ type, maker: node }];
    this.#known.set(node, found);
    return found;
  }

  #all(nodes: readonly ts.Node[]): Traced[] {
    return nodes.flatMap((node) => this.follow(node));
  }

  #follow(node: ts.Node, type: ts.Type): Traced[] | undefined {
    const { checker } = this;
    if (ts.isIdentifier(node)) return this.#symbol(checker.getSymbolAtLocation(node), type);
    if (ts.isShorthandPropertyAssignment(node))
      return this.#symbol(checker.getShorthandAssignmentValueSymbol(node), type);
    if (ts.isPropertyAssignment(node)) return this.follow(node.initializer);
    if (ts.isPropertyAccessExpression(node))
      return this.step(this.follow(node.expression), node.name.text);
    if (ts.isElementAccessExpression(node)) {
      const key = checker.getTypeAtLocation(node.argumentExpression);
      return this.step(this.follow(node.expression), key.isStringLiteral() ? key.value : ANY_FIELD);
    }
    if (ts.isSpreadElement(node)) return this.step(this.follow(node.expression), ANY_FIELD);
    if (ts.isConditionalExpression(node)) return this.#all([node.whenTrue, node.whenFalse]);
    if (ts.isBinaryExpression(node) && CHOICES.has(node.operatorToken.kind))
      return this.#all([node.left, node.right]);
    return ts.isCallExpression(node) ? this.#result(node, type) : undefined;
  }

  #result(call: ts.CallExpression, type: ts.Type): Traced[] | undefined {
    if (call.expression.getText() === 'Object.freeze') return this.#all(call.arguments);
    if (!isCallable(this.file, type)) return undefined;
    // What `bind` is given beside `this` would be lost from sight.
    if (isCallOf(call, 'bind') && call.arguments.length < 2)
      return this.follow(call.expression.expression);
    const results = this.follow(call.expression).map(({ maker }) => {
      const body = isCode(maker) && ts.isFunctionLike(maker) ? maker.body : undefined;
      return body && (ts.isBlock(body) ? returnsOf(body) : [body]);
    });
    return results.every((nodes) => !!nodes) ? this.#all(results.flat()) : undefined;
  }

  #symbol(named: ts.Symbol | undefined, type: ts.Type): Traced[] {
    const isAlias = named && named.flags & ts.SymbolFlags.Alias;
    const symbol = isAlias ? this.checker.getAliasedSymbol(named) : named;
    if (!symbol) return [{ type }];
    const declaration = symbol.declarations?.find(isCode) ?? symbol.valueDeclaration;
    const found = declaration && this.isProjects(declaration) && this.#declared(declaration, type);
    return found ? found : [{ type, symbol }];
  }

  #declared(node: ts.Declaration, type: ts.Type): Traced[] | undefined {
    if (ts.isAccessor(node)) return undefined;
    if (isCode(node)) return [{ type, maker: node }];
    if (ts.isExportAssignment(node) || ts.isObjectLiteralElement(node)) return this.follow(node);
    if (ts.isPropertyDeclaration(node)) return node.initializer && this.follow(node.initializer);
    if (!(ts.getCombinedNodeFlags(node) & ts.NodeFlags.Const)) return undefined;
    const found = this.#bound(node);
    const name = ts.getNameOfDeclaration(node);
    const isData = ({ maker }: Traced): boolean => !isCode(maker);
    if (!found?.some(isData) || !name || !ts.isIdentifier(name)) return found;
    const isRewritten = this.rewrites.changesVariable(name);
    return isRewritten ? found.map((each) => ({ ...each, type, isRewritten })) : found;
  }

  /** The value of a constant, which may be a part of a pattern. */
  #bound(node: ts.Node): Traced[] | undefined {
    if (ts.isVariableDeclaration(node)) return node.initializer && this.follow(node.initializer);
    if (!ts.isBindingElement(node) || node.dotDotDotToken) return undefined;
    const whole = this.#bound(node.parent.parent);
    const key = node.propertyName ?? node.name;
    const isNamed = ts.isObjectBindingPattern(node.parent) && ts.isIdentifier(key);
    const fallback = node.initializer ? this.follow(node.initializer) : [];
    return whole && [...this.step(whole, isNamed ? key.text : ANY_FIELD), ...fallback];
  }

  /** What the values hold under a key. Nothing, if they cannot have it. */
  step(owners: readonly Traced[], key: string): Traced[] {
    return owners.flatMap((owner) => {
      const { maker, isRewritten } = owner;
      if (key === ANY_FIELD && maker && !isRewritten && isEmpty(maker))
        return [{ type: this.checker.getUnknownType() }];
      const written = maker && !isRewritten ? this.#inLiteral(maker, key) : [];
      return written.length > 0 ? written : this.#inType(owner, key);
    });
  }

  #inLiteral(maker: ts.Node, key: string): Traced[] {
    const isAny = key === ANY_FIELD;
    if (ts.isArrayLiteralExpression(maker)) {
      const isExact = !isAny && !maker.elements.some(ts.isSpreadElement);
      if (!isAny && !/^\d+$/.test(key)) return [];
      return this.#all(maker.elements.filter((_, index) => !isExact || String(index) === key));
    }
    if (ts.isNewExpression(maker) && isAny && /^(Map|Set)$/.test(maker.expression.getText()))
      return this.step(this.#all(maker.arguments ?? []), key);
    if (!ts.isObjectLiteralExpression(maker)) return [];
    return maker.properties.flatMap((part) => {
      if (ts.isSpreadAssignment(part)) return this.step(this.follow(part.expression), key);
      const name = ts.isComputedPropertyName(part.name) ? key : part.name.text;
      if (!isAny && name !== key) return [];
      const type = this.checker.getTypeAtLocation(part);
      return this.#declared(part, type) ?? [{ type }];
    });
  }

  #inType(owner: Traced, key: string): Traced[] {
    const { file, checker } = this;
    if (isOpen(file, owner.type)) return [{ type: checker.getUnknownType() }];
    return partsOf(file, owner.type).flatMap((part): Traced[] => {
      const type = checker.getApparentType(part);
      const items = typeArgumentsOf(file, type);
      if (owner.isEntry) {
        return items
          .filter((_, at) => key === ANY_FIELD || key === String(at))
          .map((item) => ({ type: item }));
      }
      const member = key === ANY_FIELD ? undefined : type.getProperty(key);
      if (member) return this.#member(owner, member, type);
      const isNumber = key === ANY_FIELD || /^\d+$/.test(key);
      const index = (isNumber ? type.getNumberIndexType() : undefined) ?? type.getStringIndexType();
      if (!isNumber || type.getNumberIndexType()) return index ? [{ type: index }] : [];
      const symbol = type.getSymbol();
      if (symbol && !type.aliasSymbol && file.isBuiltIn(symbol.declarations?.[0]) && items[0])
        return [symbol.name.endsWith('Map') ? { type, isEntry: true } : { type: items[0] }];
      const isPlain = (declaration: ts.Node): boolean =>
        originOf(file.program, declaration).kind === 'builtIn';
      const fields = type
        .getProperties()
        .filter(({ declarations }) => !declarations?.some(isPlain));
      return [
        ...fields.flatMap((field) => this.#member(owner, field, type)),
        ...(index ? [{ type: index }] : []),
      ];
    });
  }

  #member({ isRewritten = false }: Traced, symbol: ts.Symbol, holder: ts.Type): Traced[] {
    const type = this.checker.getTypeOfSymbol(symbol);
    const declaration = symbol.declarations?.[0];
    if (!declaration || !this.isProjects(declaration)) return this.#symbol(symbol, type);
    const isOfClass = ts.isClassElement(declaration);
    const isMember = isOfClass || ts.isObjectLiteralElement(declaration);
    if (isMember && ((isRewritten && !isOfClass) || this.rewrites.changesMember(symbol.name))) {
      // A method of a class is as good as never replaced, and its name is often some field's too.
      if (!isOfClass || !ts.isMethodDeclaration(declaration)) return [{ type, isRewritten: true }];
    }
    const owner = isOfClass ? holder.getSymbol()?.valueDeclaration : undefined;
    const overrides = owner ? this.rewrites.overrides(owner, symbol.name) : [];
    const isAbstract =
      isOfClass && ts.getCombinedModifierFlags(declaration) & ts.ModifierFlags.Abstract;
    return [
      ...(isAbstract && overrides.length > 0 ? [] : this.#symbol(symbol, type)),
      ...overrides.flatMap((override) => this.#declared(override, type) ?? [{ type }]),
    ];
  }

  /** The project's functions that a package was given when it made this, as a schema is given its checks. */
  callbacksIn(maker: ts.Node): Code[] {
    const found: Code[] = [];
    const pending = new Set([maker]);
    for (const node of pending) {
      if (isCode(node)) {
        if (!ts.isClassLike(node)) found.push(node);
      } else if (ts.isIdentifier(node) || ts.isShorthandPropertyAssignment(node)) {
        for (const each of this.follow(node)) if (each.maker) pending.add(each.maker);
      } else if (!ts.isTypeNode(node)) {
        ts.forEachChild(node, (child) => {
          // A function that is called here has run already.
          const hasRun =
            ts.isCallExpression(node) && child === node.expression && ts.isIdentifier(child);
          if (!hasRun) pending.add(child);
        });
      }
    }
    return found;
  }
}
