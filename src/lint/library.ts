// Recognizes this library's values and operations by their types, however they were imported.
import ts = require('typescript');
import { words } from './ast.js';
import type { Call, Node } from './ast.js';
import type { File } from './file.js';
import { libraryFolderOf } from './origin.js';
import { partsOf, typeArgumentsOf } from './types.js';

const users = new WeakMap<ts.Program, boolean>();

export function usesLibrary(program: ts.Program): boolean {
  const uses =
    users.get(program) ??
    program
      .getSourceFiles()
      .some((source) => !program.isSourceFileDefaultLibrary(source) && libraryFolderOf(source));
  users.set(program, uses);
  return uses;
}

export const isOfLibrary = (declaration: ts.Node | undefined): boolean =>
  !!declaration && !!libraryFolderOf(declaration.getSourceFile());

/** The type of one of the members that exist only for the compiler. */
export function phantomOf(
  { checker }: File,
  type: ts.Type,
  name: 'kind' | 'reads' | 'value' | 'writes',
): ts.Type | undefined {
  const member = type.getProperties().find((symbol) => symbol.name.startsWith(`__@${name}@`));
  return member && isOfLibrary(member.declarations?.[0])
    ? checker.getTypeOfSymbol(member)
    : undefined;
}

/** `'Labeled'`, `'LIO'`, `'Sink'` and so on. */
export function kindOf(file: File, type: ts.Type): string | undefined {
  const kind = phantomOf(file, type, 'kind');
  return kind?.isStringLiteral() ? kind.value : undefined;
}

export function mayBeKind(file: File, type: ts.Type, ...kinds: string[]): boolean {
  return partsOf(file, type).some((part) => kinds.includes(kindOf(file, part) ?? ''));
}

/** The programs that `yield*` runs: the operand itself, or the steps of a generator. */
export function programsIn(file: File, operand: ts.Type): ts.Type[] {
  return partsOf(file, operand).flatMap((part) => {
    if (kindOf(file, part) === 'LIO') return [part];
    const [step] = typeArgumentsOf(file, part);
    return step ? partsOf(file, step).filter((each) => kindOf(file, each) === 'Step') : [];
  });
}

/** The name under which the library declares what is called. */
export function operationOf(file: File, { callee }: Call): string | undefined {
  for (const part of partsOf(file, file.typeOf(callee))) {
    const declaration = part.getSymbol()?.declarations?.[0];
    if (!declaration || !isOfLibrary(declaration)) continue;
    const named = ts.findAncestor(
      declaration,
      (node) => ts.isFunctionDeclaration(node) || ts.isPropertySignature(node),
    );
    return (named as ts.NamedDeclaration | undefined)?.name?.getText();
  }
  return undefined;
}

const WITH_CALLBACK = words('bind catch finally gen map modifyRef');

/** The argument of this call that will see secrets, if there is one. */
export function secretCodeIn(file: File, call: Call): Node | undefined {
  const callback = call.arguments.at(-1);
  return callback && WITH_CALLBACK.has(operationOf(file, call) ?? '') ? callback : undefined;
}
