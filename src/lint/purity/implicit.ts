// The project's code that runs although no call is written: accessors, iterators and conversions.
import ts = require('typescript');
import type { Node } from '../ast.js';
import type { File } from '../file.js';
import { partsOf } from '../types.js';
import type { Callee } from './callees.js';
import { isCode } from './tracer.js';
import type { Code } from './tracer.js';

/** Picks the members that some syntax runs. */
export type Trigger = (name: string, code: Code) => boolean;

export const reading =
  (names: readonly string[]): Trigger =>
  (name, code) =>
    names.includes(name) && ts.isGetAccessor(code);

export const writing =
  (names: readonly string[]): Trigger =>
  (name, code) =>
    names.includes(name) && ts.isSetAccessor(code);

export const iterating: Trigger = (name) => name.startsWith('__@iterator@');

export const converting: Trigger = (name) =>
  /^(toJSON$|toString$|valueOf$|__@toPrimitive@)/.test(name);

function codeOf(declaration: ts.Declaration): ts.Node | undefined {
  const hasValue = ts.isPropertyAssignment(declaration) || ts.isPropertyDeclaration(declaration);
  return hasValue ? declaration.initializer : declaration;
}

/** A literal within `root` is left out, since it is walked with it. */
export function implicitCallees(file: File, root: Node, type: ts.Type, trigger: Trigger): Callee[] {
  const isWalked = (code: Code): boolean =>
    !ts.isClassLike(code.parent) && !!ts.findAncestor(code, (outer) => outer === file.tsNode(root));
  return partsOf(file, type)
    .filter((part) => !!part.aliasSymbol || !file.isBuiltIn(part.getSymbol()?.declarations?.[0]))
    .flatMap((part) => part.getProperties())
    .flatMap(({ name, declarations = [] }) =>
      declarations
        .map(codeOf)
        .filter((code): code is Code => isCode(code) && trigger(name, code) && !isWalked(code)),
    )
    .map((code) => ({ is: 'code', code }));
}
