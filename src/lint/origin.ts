// Whose declaration something is: the project's, the language's, this library's, or a package's.
import { existsSync, readFileSync } from 'node:fs';
import path from 'node:path';
import ts = require('typescript');
import { PLAIN_PLATFORM } from './allowed.js';

/**
 * - `builtIn`: the language, or a class of the platform that only holds data, such as `URL`.
 * - `core`: what `typed-ifc` itself exports, all of which is pure.
 * - `foreign`: anything else that is only declared. `name` is its package, if it has one.
 */
export type Origin =
  | { readonly kind: 'project' | 'builtIn' | 'core' }
  | { readonly kind: 'foreign'; readonly name: string | undefined };

export const LIBRARY = 'typed-ifc';

interface Package {
  readonly name: string;
  readonly folder: string;
}

function findPackage({ fileName, isDeclarationFile }: ts.SourceFile): Package | undefined {
  const [folder, name] = /^.*\/node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(fileName) ?? [];
  if (folder && name) return { folder, name };
  if (!isDeclarationFile) return undefined;
  // A linked package lies outside node_modules.
  for (const above of foldersAbove(fileName)) {
    const manifest = path.join(above, 'package.json');
    const text = existsSync(manifest) ? readFileSync(manifest, 'utf8') : '{}';
    const config = ts.parseConfigFileTextToJson(manifest, text).config as { name?: unknown };
    if (typeof config.name === 'string') return { folder: above, name: config.name };
  }
  return undefined;
}

/** The folders that hold `file`, innermost first. */
export function* foldersAbove(file: string): Generator<string, void> {
  for (let at = file; at !== path.dirname(at); at = path.dirname(at)) yield path.dirname(at);
}

const packages = new WeakMap<ts.SourceFile, Package | undefined>();

function packageOf(source: ts.SourceFile): Package | undefined {
  if (!packages.has(source)) packages.set(source, findPackage(source));
  return packages.get(source);
}

/** The folder of this library's built declarations, if the file is one of them. */
export function libraryFolderOf(source: ts.SourceFile): string | undefined {
  const owner = packageOf(source);
  const folder = owner?.name === LIBRARY ? `${owner.folder}/dist/` : undefined;
  return folder && source.fileName.startsWith(folder) ? folder : undefined;
}

/** Whether the language or the platform declares it. */
export function isPlatform(program: ts.Program, source: ts.SourceFile): boolean {
  return (
    source.isDeclarationFile &&
    (program.isSourceFileDefaultLibrary(source) ||
      /\/(@types\/node|undici-types)\//.test(source.fileName))
  );
}

/** The name of the class or interface that has this member. */
export function ownerOf(declaration: ts.Node): string | undefined {
  const isOwner = (node: ts.Node): node is ts.ClassDeclaration | ts.InterfaceDeclaration =>
    ts.isClassDeclaration(node) || ts.isInterfaceDeclaration(node);
  return ts.findAncestor(declaration, isOwner)?.name?.text;
}

/** The `x` of a `declare module 'x'` around the declaration. */
function moduleAround(declaration: ts.Node): string | undefined {
  const isNamed = (node: ts.Node): node is ts.ModuleDeclaration =>
    ts.isModuleDeclaration(node) && ts.isStringLiteral(node.name);
  return ts.findAncestor(declaration, isNamed)?.name.text;
}

/** `run` and `unlabel` lie side by side, so a function is told by what the main entry exports. */
function isCore(program: ts.Program, part: ts.Node, folder: string): boolean {
  const isValue = (node: ts.Node): node is ts.FunctionDeclaration | ts.VariableDeclaration =>
    ts.isFunctionDeclaration(node) || ts.isVariableDeclaration(node);
  const declaration = ts.findAncestor(part, isValue);
  if (!declaration)
    return /^(runtime|types)\//.test(part.getSourceFile().fileName.slice(folder.length));
  const checker = program.getTypeChecker();
  const entry = program.getSourceFile(`${folder}index.d.ts`);
  const module = entry && checker.getSymbolAtLocation(entry);
  return (module ? checker.getExportsOfModule(module) : []).some((exported) => {
    const isAlias = exported.flags & ts.SymbolFlags.Alias;
    const symbol = isAlias ? checker.getAliasedSymbol(exported) : exported;
    return symbol.declarations?.includes(declaration);
  });
}

function platformOrigin(declaration: ts.Node): Origin {
  const isLanguage = /\/lib\.es[^/]*$/.test(declaration.getSourceFile().fileName);
  if (isLanguage || PLAIN_PLATFORM.has(ownerOf(declaration) ?? '')) return { kind: 'builtIn' };
  const module = moduleAround(declaration);
  return { kind: 'foreign', name: module?.replace(/^(node:)?/, 'node:') };
}

export function originOf(program: ts.Program, declaration: ts.Node): Origin {
  const source = declaration.getSourceFile();
  if (isPlatform(program, source)) return platformOrigin(declaration);
  const folder = libraryFolderOf(source);
  if (folder) {
    return isCore(program, declaration, folder)
      ? { kind: 'core' }
      : { kind: 'foreign', name: LIBRARY };
  }
  const module = moduleAround(declaration);
  const name = module && !module.startsWith('.') ? module : packageOf(source)?.name;
  if (!name && !source.isDeclarationFile) return { kind: 'project' };
  // `@types/scope__name` describes `@scope/name`.
  const described = name?.replace(/^@types\/(.+)__/, '@$1/').replace(/^@types\//, '');
  return { kind: 'foreign', name: described };
}
