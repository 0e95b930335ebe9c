// Finds the exported functions of a project, and writes the secret code that calls one.
import path from 'node:path';
import ts from 'typescript';

type Input = 'function' | 'functions' | 'data';

export interface Exported {
  /** Such as `date-fns/src/addDays/index.ts#addDays`. */
  readonly id: string;
  readonly file: string;
  /** The lines of its own text. */
  readonly lines: readonly [first: number, last: number];
  readonly module: string;
  readonly name: string;
  /** For each required parameter: a function, an array of functions, or data. */
  readonly inputs: readonly Input[];
}

const isTest = (file: string): boolean => /(^|[/.])(test|spec|d)\.ts$/.test(file);

function inputFor(checker: ts.TypeChecker, parameter: ts.Symbol): Input {
  const partsOf = (type: ts.Type | undefined): ts.Type[] => {
    const bound = type && (checker.getBaseConstraintOfType(type) ?? type);
    return bound?.isUnion() ? bound.types : [bound ?? []].flat();
  };
  const isFunction = (type: ts.Type): boolean => type.getCallSignatures().length > 0;
  const parts = partsOf(checker.getTypeOfSymbol(parameter));
  if (parts.some(isFunction)) return 'function';
  if (!parts.flatMap((part) => partsOf(part.getNumberIndexType())).some(isFunction)) return 'data';
  const node = parameter.valueDeclaration;
  return node && ts.isParameter(node) && node.dotDotDotToken ? 'function' : 'functions';
}

/** The tsconfig.json that covers a project's `src`. */
export function configOf(folder: string): string {
  const config = ts.findConfigFile(path.join(folder, 'src'), (file) => ts.sys.fileExists(file));
  if (!config) throw new Error(`${folder} has no tsconfig.json.`);
  return config;
}

/** `entries` are files or folders in `folder`. */
export function exportedFunctions(folder: string, entries: readonly string[]): Exported[] {
  const modules = entries
    .map((entry) => path.join(folder, entry))
    .flatMap((entry) => (entry.endsWith('.ts') ? entry : ts.sys.readDirectory(entry, ['.ts'])))
    .filter((file) => !isTest(file));
  const { config } = ts.readConfigFile(configOf(folder), (file) => ts.sys.readFile(file)) as {
    config: unknown;
  };
  const program = ts.createProgram(
    modules,
    ts.parseJsonConfigFileContent(config, ts.sys, path.dirname(configOf(folder))).options,
  );
  const checker = program.getTypeChecker();
  const found = new Map<ts.Node, Exported>();
  for (const module of modules) {
    const source = program.getSourceFile(module);
    const symbol = source && checker.getSymbolAtLocation(source);
    for (const exported of symbol ? checker.getExportsOfModule(symbol) : []) {
      const target =
        exported.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
      const declaration = target.declarations?.findLast(
        (node) => ts.isFunctionDeclaration(node) || ts.isVariableDeclaration(node),
      );
      const signature = checker.getTypeOfSymbol(target).getCallSignatures().at(-1);
      if (!declaration || !signature || found.has(declaration)) continue;
      const home = declaration.getSourceFile();
      if (home.isDeclarationFile) continue;
      const lineAt = (position: number): number =>
        home.getLineAndCharacterOfPosition(position).line + 1;
      const required = signature.parameters.filter(
        ({ valueDeclaration: node }) =>
          !node || !ts.isParameter(node) || !(node.questionToken ?? node.initializer),
      );
      found.set(declaration, {
        id: `${path.relative(path.dirname(folder), home.fileName)}#${target.name}`,
        file: home.fileName,
        lines: [lineAt(target.declarations?.[0]?.getStart() ?? 0), lineAt(declaration.end)],
        module,
        name: exported.name,
        inputs: required.map((each) => inputFor(checker, each)),
      });
    }
  }
  return [...found.values()];
}

/** One line that calls the function on a secret of its parameters' types, and on pure callbacks. */
export function asSecretCode({ module, name, inputs }: Exported, index: number): string {
  const f = `f${index}`;
  const pure = '() => undefined as never';
  const written = inputs.map(
    (input, at) => ({ function: pure, functions: `[${pure}]`, data: `a[${at}]` })[input],
  );
  return (
    `import { ${name} as ${f} } from ${JSON.stringify(module.replace(/ts$/, 'js'))}; ` +
    `export const use${index} = (v: Labeled<'s', Parameters<typeof ${f}>>) => v.map((a) => ${f}(${written.join(', ')}));`
  );
}
