import type { ParserServicesWithTypeInformation, TSESLint } from '@typescript-eslint/utils';
import ts = require('typescript');
import { dottedName, unwrap } from './ast.js';
import type { Call, Node, Variable } from './ast.js';
import { isPlatform } from './origin.js';

type SourceCode = Readonly<TSESLint.SourceCode>;

/** What the rules know of one file. They share it, so that each type is asked for once. */
export class File {
  readonly program: ts.Program;
  readonly checker: ts.TypeChecker;
  readonly scopes: readonly TSESLint.Scope.Scope[];
  /** Each use of a name as a value. A global has no variable. */
  readonly references: Map<Node, Variable | undefined> = new Map();
  readonly #declared = new Map<Node, Variable>();
  readonly #services: ParserServicesWithTypeInformation;
  readonly #types = new Map<Node, ts.Type>();

  constructor(readonly source: SourceCode) {
    if (!source.parserServices?.program) {
      throw new Error(
        'typed-ifc: these rules need type information; keep the parser that the config sets.',
      );
    }
    this.#services = source.parserServices as ParserServicesWithTypeInformation;
    this.program = this.#services.program;
    this.checker = this.program.getTypeChecker();
    this.scopes = source.scopeManager?.scopes ?? [];
    for (const scope of this.scopes) {
      for (const { identifier, resolved, isValueReference, isTypeReference } of scope.references) {
        const isExport = identifier.parent.type.startsWith('Export');
        if (isValueReference && (isExport || !isTypeReference) && !isInType(identifier)) {
          this.references.set(identifier, resolved?.defs.length ? resolved : undefined);
        }
      }
      for (const variable of scope.variables) {
        // A class has a second variable, in its own scope, which comes later.
        for (const name of variable.identifiers) {
          if (!this.#declared.has(name)) this.#declared.set(name, variable);
        }
      }
    }
  }

  tsNode(node: Node): ts.Node {
    return this.#services.esTreeNodeToTSNodeMap.get(node);
  }

  get tsSource(): ts.SourceFile {
    return this.tsNode(this.source.ast).getSourceFile();
  }

  /** The node of ESLint's tree for one of the compiler's. */
  nodeOf(node: ts.Node): Node {
    return this.#services.tsNodeToESTreeNodeMap.get(node);
  }

  typeOf(node: Node): ts.Type {
    const type = this.#types.get(node) ?? this.checker.getTypeAtLocation(this.tsNode(node));
    this.#types.set(node, type);
    return type;
  }

  /** The type of the value that a pattern takes apart, also in an assignment. */
  typeOfPattern(pattern: Node): ts.Type {
    const node = this.tsNode(pattern);
    const isAssigned = ts.isArrayLiteralExpression(node) || ts.isObjectLiteralExpression(node);
    return isAssigned ? this.checker.getTypeOfAssignmentPattern(node) : this.typeOf(pattern);
  }

  /** The type that the place of an expression asks for. */
  expectedType(node: Node): ts.Type | undefined {
    return this.checker.getContextualType(this.tsNode(node) as ts.Expression);
  }

  /** The declaration of the signature that a call uses. */
  signatureOf(call: Call): ts.Declaration | undefined {
    return this.checker.getResolvedSignature(this.tsNode(call) as ts.CallExpression)?.declaration;
  }

  /** Where a name is declared, through any imports. */
  declarationOf(name: Node): ts.Declaration | undefined {
    const symbol = this.checker.getSymbolAtLocation(this.tsNode(name));
    const isAlias = symbol && symbol.flags & ts.SymbolFlags.Alias;
    return (isAlias ? this.checker.getAliasedSymbol(symbol) : symbol)?.valueDeclaration;
  }

  variableOf(name: Node): Variable | undefined {
    return this.references.get(name) ?? this.#declared.get(name);
  }

  /** `'Map'` or `'Object.keys'`, if the expression is a global or a member of one. */
  globalName(expression: Node): string | undefined {
    const node = unwrap(expression);
    if (node.type === 'Identifier') {
      return this.references.has(node) && !this.references.get(node) ? node.name : undefined;
    }
    if (node.type !== 'MemberExpression') return undefined;
    const owner = this.globalName(node.object);
    return owner && `${owner}.${dottedName(node) ?? '[...]'}`;
  }

  /** Whether the language or the platform declares it. */
  isBuiltIn(declaration: ts.Declaration | undefined): boolean {
    return !!declaration && isPlatform(this.program, declaration.getSourceFile());
  }

  /** The start of an expression, to name it in a message. */
  textOf(node: Node): string {
    return this.source.getText(node).replace(/\s+/g, ' ').slice(0, 40);
  }
}

function isInType({ parent }: Node): boolean {
  return /^TS(QualifiedName|TypeQuery|TypePredicate)$/.test(parent?.type ?? '');
}

const files = new WeakMap<SourceCode, File>();

export function fileOf(source: SourceCode): File {
  const file = files.get(source) ?? new File(source);
  files.set(source, file);
  return file;
}
