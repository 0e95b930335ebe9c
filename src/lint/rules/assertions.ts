import type { TSESTree } from '@typescript-eslint/utils';
import ts = require('typescript');
import type { Node, Variable } from '../ast.js';
import type { File } from '../file.js';
import { rule } from '../rule.js';
import { isCallable, isPrimitive, partsOf } from '../types.js';

type Assertion = TSESTree.TSAsExpression | TSESTree.TSTypeAssertion;

/** `[] as string[]` and `{} as Record<K, V>` have no content that could be mistyped. */
function typesEmptyContainer(file: File, node: Assertion): boolean {
  const { expression } = node;
  const type = file.typeOf(node);
  if (expression.type === 'ArrayExpression')
    return expression.elements.length === 0 && file.checker.isArrayType(type);
  const isRecord =
    type.flags & ts.TypeFlags.Object && (type as ts.ObjectType).objectFlags & ts.ObjectFlags.Mapped;
  return expression.type === 'ObjectExpression' && expression.properties.length === 0 && !!isRecord;
}

/** Every value has the type `{}`, and the compiler lets that pass for any record. */
function passesForRecord(file: File, node: Node): boolean {
  const isAnything = (type: ts.Type): boolean =>
    !!(type.flags & ts.TypeFlags.Object) &&
    type.getProperties().length === 0 &&
    !type.getStringIndexType() &&
    !isCallable(file, type);
  const expected = partsOf(file, file.typeOf(node)).some(isAnything) && file.expectedType(node);
  return !!expected && partsOf(file, expected).some((part) => part.getStringIndexType());
}

function mayHoldAnything(file: File, variable: Variable | undefined): boolean {
  const declared = variable?.identifiers[0];
  if (!declared || isPrimitive(file, file.typeOf(declared))) return false;
  const { parent } = declared;
  const isLiteral =
    parent.type === 'VariableDeclarator' && parent.init?.type === 'ObjectExpression';
  return !(isLiteral && parent.parent.kind === 'const');
}

export const assertions = rule(
  {
    assertion:
      'An assertion can drop a label, or hide a method that stores a secret. Narrow the value with a test, or use `satisfies` or `as const`.',
    predicate:
      'The compiler does not check a type predicate, so it can drop a label. Leave the return type out, and TypeScript infers a checked one.',
    declaration:
      'The compiler takes this declaration on trust, so it can drop a label or name a global that prints. Write one implementation with its real type, or import it from a trusted file.',
    record:
      'A value of type `{}` may be anything. As a record, its keys lead to constructors, and to state that all code shares. Give it its real type, or read a field after testing for it with `in`.',
    comment: 'This comment can hide the compile error for a leak. Remove it, and fix the error.',
  },
  ({ file, report }) => ({
    Program() {
      for (const comment of file.source.getAllComments()) {
        if (/@ts-(?!check)/i.test(comment.value)) report(comment, 'comment');
      }
      for (const [name, variable] of file.references) {
        if (mayHoldAnything(file, variable) && passesForRecord(file, name)) report(name, 'record');
      }
    },
    'CallExpression, MemberExpression'(node: Node) {
      if (passesForRecord(file, node)) report(node, 'record');
    },
    'TSAsExpression, TSTypeAssertion'(node: Assertion) {
      if (file.source.getText(node.typeAnnotation) !== 'const' && !typesEmptyContainer(file, node))
        report(node, 'assertion');
    },
    // Ruling out `null` changes no label, unless nothing is left: `never` passes for any type.
    TSNonNullExpression(node) {
      if (file.typeOf(node).flags & ts.TypeFlags.Never) report(node, 'assertion');
    },
    'VariableDeclarator, PropertyDefinition'(node: Node) {
      if (Reflect.get(node, 'definite')) report(node, 'assertion');
    },
    TSTypePredicate(node) {
      report(node, 'predicate');
    },
    'VariableDeclaration, PropertyDefinition, ClassDeclaration, TSEnumDeclaration, TSModuleDeclaration'(
      node: Node,
    ) {
      if (Reflect.get(node, 'declare')) report(node, 'declaration');
    },
    // A function with no body is declared, or is the signature of an overload.
    'TSDeclareFunction, TSEmptyBodyFunctionExpression'(node: Node) {
      if (node.parent?.type !== 'TSAbstractMethodDefinition') report(node, 'declaration');
    },
    // An interface that merges with a class gives it members that nothing defines.
    TSInterfaceDeclaration(node) {
      if (file.variableOf(node.id)?.defs.some(({ type }) => type === 'ClassName'))
        report(node.id, 'declaration');
    },
  }),
);
