// Sorts what a traced value does when it is called.
import ts = require('typescript');
import { LIBRARY, originOf, ownerOf } from '../origin.js';
import { isInPackages } from '../policy.js';
import { isCallable, mayBeFunction, partsOf } from '../types.js';
import type { Problem } from './fault.js';
import { isCode } from './tracer.js';
import type { Code, Traced, Tracer } from './tracer.js';

export type Callee =
  | { readonly is: 'code'; readonly code: Code }
  /** Such as `parseInt`, `Map` or `Object.keys`. */
  | { readonly is: 'global'; readonly name: string }
  /** A method of a built-in. `owner` is such as `Array`. */
  | { readonly is: 'method'; readonly name: string; readonly owner: string }
  /** A function of `typed-ifc`, or of a package that is listed as pure. */
  | { readonly is: 'core' | 'listed' }
  | { readonly is: 'impure'; readonly problem: Problem; readonly owner?: string | undefined };

export const UNTRACED: Callee = { is: 'impure', problem: 'untraced' };

/** `Intl.Collator` for the `Collator` of `namespace Intl`. */
function qualified(name: string, declaration: ts.Node): string {
  const around = ts.findAncestor(declaration, ts.isModuleDeclaration)?.name;
  return around && ts.isIdentifier(around) && around.text !== 'global'
    ? `${around.text}.${name}`
    : name;
}

/** Whether it is an export of a module of the platform, and not a global that the module declares. */
function isImported(declaration: ts.Node): boolean {
  return !ts.findAncestor(
    declaration,
    (node) => ts.isModuleDeclaration(node) && node.name.text === 'global',
  );
}

function ofPlatform(name: string, declaration: ts.Declaration): Callee | undefined {
  const isTopLevel =
    ts.isVariableDeclaration(declaration) ||
    ts.isFunctionDeclaration(declaration) ||
    ts.isClassDeclaration(declaration);
  if (isTopLevel) return { is: 'global', name: qualified(name, declaration) };
  // A static member, of a class or of a variable that stands for one.
  const variable = ts.findAncestor(declaration, ts.isVariableDeclaration)?.name.getText();
  const isStatic = ts.getCombinedModifierFlags(declaration) & ts.ModifierFlags.Static;
  const owner = variable ?? ownerOf(declaration) ?? '';
  if (variable !== undefined || isStatic) return { is: 'global', name: `${owner}.${name}` };
  const holder = /^(?:(\w+)Constructor|(Atomics|JSON|Math))$/.exec(owner);
  return holder ? { is: 'global', name: `${holder[1] ?? owner}.${name}` } : undefined;
}

export class Callees {
  constructor(
    readonly tracer: Tracer,
    readonly pure: readonly string[],
  ) {}

  #declared(name: string, declaration: ts.Declaration): Callee {
    const { file } = this.tracer;
    const origin = originOf(file.program, declaration);
    if (origin.kind === 'project') return UNTRACED;
    if (origin.kind === 'core') return { is: 'core' };
    const owner = origin.kind === 'foreign' ? origin.name : undefined;
    if (owner === LIBRARY) return { is: 'impure', problem: 'entry' };
    if (owner && isInPackages(this.pure, owner)) return { is: 'listed' };
    if (!file.isBuiltIn(declaration) || (owner && isImported(declaration)))
      return owner ? { is: 'impure', problem: 'package', owner } : UNTRACED;
    const global = ofPlatform(name, declaration);
    if (global) return global;
    if (origin.kind === 'builtIn') return { is: 'method', name, owner: ownerOf(declaration) ?? '' };
    return { is: 'impure', problem: 'effect' };
  }

  /** A value that is known by its type alone may be any function of that type, unless a package made it. */
  #ofType(type: ts.Type): Callee {
    const symbol = type.getSymbol();
    const [signature] = [...type.getCallSignatures(), ...type.getConstructSignatures()];
    const declaration = signature?.declaration ?? symbol?.valueDeclaration;
    if (
      symbol?.valueDeclaration &&
      ts.isClassLike(symbol.valueDeclaration) &&
      this.tracer.isProjects(symbol.valueDeclaration)
    )
      return { is: 'code', code: symbol.valueDeclaration };
    if (!declaration) return UNTRACED;
    if (!this.tracer.file.isBuiltIn(declaration)) return this.#declared('', declaration);
    const made = /^(\w+)Constructor$/.exec(symbol?.name ?? '')?.[1];
    return made ? { is: 'global', name: made } : UNTRACED;
  }

  /** Nothing, for a value that cannot be called. */
  of(values: readonly Traced[]): Callee[] {
    const { file } = this.tracer;
    return values.flatMap(({ type, maker, symbol }): Callee[] => {
      if (isCode(maker)) return [{ is: 'code', code: maker }];
      if (!mayBeFunction(file, type)) return [];
      const declaration = symbol?.valueDeclaration ?? symbol?.declarations?.[0];
      if (symbol && declaration && !this.tracer.isProjects(declaration))
        return [this.#declared(symbol.name, declaration)];
      const parts = partsOf(file, type).filter((part) => mayBeFunction(file, part));
      return parts.map((part) => (isCallable(file, part) ? this.#ofType(part) : UNTRACED));
    });
  }

  /** What `receiver.name()` runs, if the receiver's type is enough to tell. */
  ofMethod(receiver: ts.Type, name: string): Callee[] | undefined {
    const callees = this.of(this.tracer.step([{ type: receiver }], name));
    // A literal's method is better known by the value: the function may have just made it.
    const isSettled = (callee: Callee): boolean =>
      callee !== UNTRACED &&
      (callee.is !== 'code' ||
        (ts.isMethodDeclaration(callee.code) && ts.isClassLike(callee.code.parent)));
    return callees.length > 0 && callees.every(isSettled) ? callees : undefined;
  }
}
