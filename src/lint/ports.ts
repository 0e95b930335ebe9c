// A port is handed the very object that the program holds. If that is an iterator, the port may
// advance it, and so show to whoever else holds it that the port was called.
import type ts from 'typescript';
import type { Call, Node } from './ast.js';
import type { File } from './file.js';
import { kindOf, mayBeKind, phantomOf } from './library.js';
import { originOf } from './origin.js';
import { isCallable, mayBeIterator, partsOf, typeArgumentsOf } from './types.js';

/** How far into a type to look for an iterator. */
const DEEPEST = 5;

function contentsOf(file: File, type: ts.Type): readonly (ts.Type | undefined)[] {
  const kind = kindOf(file, type);
  if (kind) return kind === 'Labeled' ? [phantomOf(file, type, 'value')] : [];
  const declaration = type.getSymbol()?.declarations?.[0];
  const isTuple = file.checker.isTupleType(type);
  const isOwn =
    !isTuple && (!declaration || originOf(file.program, declaration).kind === 'project');
  if (!isOwn && !type.aliasSymbol) return typeArgumentsOf(file, type);
  const members = type.getProperties().map((member) => file.checker.getTypeOfSymbol(member));
  return [...members.filter((member) => !isCallable(file, member)), type.getStringIndexType()];
}

function holdsIterator(file: File, type: ts.Type): boolean {
  const depths = new Map([[type, 0]]);
  for (const [each, depth] of depths) {
    if (mayBeIterator(file, each)) return true;
    if (depth === DEEPEST) continue;
    for (const inner of partsOf(file, each).flatMap((part) => contentsOf(file, part))) {
      if (inner && !depths.has(inner)) depths.set(inner, depth + 1);
    }
  }
  return false;
}

function partsOfLiteral(node: Node | null): Node[] {
  if (node?.type === 'ArrayExpression') return node.elements.flatMap(partsOfLiteral);
  if (node?.type === 'ObjectExpression') return node.properties.flatMap(partsOfLiteral);
  if (node?.type === 'Property') return partsOfLiteral(node.value);
  return node ? [node] : [];
}

/** The expressions by which this call hands an iterator to a sink or a service. */
export function iteratorsToPort(file: File, call: Call): Node[] {
  if (call.arguments.length < 2) return [];
  const isPort = (node: Node): boolean => mayBeKind(file, file.typeOf(node), 'Sink', 'Service');
  if (!call.arguments.some(isPort)) return [];
  return call.arguments
    .flatMap(partsOfLiteral)
    .filter((part) => holdsIterator(file, file.typeOf(part)));
}
