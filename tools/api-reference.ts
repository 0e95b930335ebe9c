// Writes docs/api.md from the doc comments. A test checks that it is current.
import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { format } from 'prettier';
import ts from 'typescript';
import { entries } from './entries.js';
import { root } from './project.js';

const ENTRIES = Object.fromEntries(entries.map(({ name, module }) => [name, `${module}.ts`]));

export interface Documented {
  readonly entry: string;
  /** `'tag'`, or `'LIO.bind'` for a member. */
  readonly name: string;
  readonly text: string;
  readonly examples: readonly string[];
  /** How to call it, or its type parameters and fields. */
  readonly shape: string;
}

function shapeOf(checker: ts.TypeChecker, name: string, symbol: ts.Symbol): string {
  const signature = checker.getTypeOfSymbol(symbol).getCallSignatures().at(-1)?.getDeclaration();
  const parameters = signature?.parameters
    .filter((parameter) => parameter.name.getText() !== 'this')
    .map((parameter) => `${parameter.dotDotDotToken ? '...' : ''}${parameter.name.getText()}`);
  if (parameters) return `\`${name}(${parameters.join(', ')})\``;
  const fields = checker
    .getDeclaredTypeOfSymbol(symbol)
    .getProperties()
    .flatMap((field) => {
      const text = ts
        .displayPartsToString(field.getDocumentationComment(checker))
        .replaceAll('\n', ' ');
      const isOurs = !field.declarations?.[0]?.getSourceFile().isDeclarationFile;
      const hasSection = field.getJsDocTags(checker).length > 0;
      return text && isOurs && !hasSection && !field.name.startsWith('__')
        ? [`- \`${field.name}\`: ${text}`]
        : [];
    });
  return fields.join('\n');
}

/** Every export, and each of its members that has an example of its own. */
export function documentedExports(): Documented[] {
  const fileOf = (name: string): string => path.join(root, 'src', name);
  const program = ts.createProgram(Object.values(ENTRIES).map(fileOf), {
    module: ts.ModuleKind.NodeNext,
    target: ts.ScriptTarget.ES2022,
  });
  const checker = program.getTypeChecker();
  const describe = (entry: string, name: string, symbol: ts.Symbol): Documented => ({
    entry,
    name,
    text: ts.displayPartsToString(symbol.getDocumentationComment(checker)),
    shape: shapeOf(checker, name, symbol),
    examples: symbol
      .getJsDocTags(checker)
      .filter((tag) => tag.name === 'example')
      .map((tag) => ts.displayPartsToString(tag.text)),
  });

  return Object.entries(ENTRIES).flatMap(([entry, file]) => {
    const source = program.getSourceFile(fileOf(file));
    const module = source && checker.getSymbolAtLocation(source);
    if (!module) throw new Error(`${file} is not a module.`);
    return checker.getExportsOfModule(module).flatMap((exported) => {
      const symbol =
        exported.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
      const name = exported.name === 'default' ? 'ifc' : exported.name;
      const membersOf = (type: ts.Type, owner: string): Documented[] =>
        type.getProperties().map((member) => describe(entry, `${owner}.${member.name}`, member));
      const members = [
        ...membersOf(checker.getTypeOfSymbol(symbol), name),
        ...membersOf(checker.getDeclaredTypeOfSymbol(symbol), `${name}.prototype`),
      ];
      return [
        describe(entry, name, symbol),
        ...members.filter(({ examples }) => examples.length > 0),
      ];
    });
  });
}

export function apiReference(exports: readonly Documented[]): Promise<string> {
  // What several entries export is described once.
  const firstOf = (item: Documented): Documented | undefined =>
    exports.find(
      ({ name, text, examples }) =>
        name === item.name && text === item.text && examples[0] === item.examples[0],
    );
  const sections = Object.keys(ENTRIES).map((entry) => {
    const items = exports
      .filter((item) => item.entry === entry && firstOf(item) === item)
      .map(({ name, text, shape, examples }) =>
        [
          `### ${name}`,
          ...(shape.startsWith('`') ? [shape, text] : [text, shape]),
          `\`\`\`ts\n${examples.join('\n')}\n\`\`\``,
        ].join('\n\n'),
      );
    const shared = exports
      .filter((item) => item.entry === entry && firstOf(item) !== item)
      .map(({ name }) => `\`${name}\``);
    const note =
      shared.length > 0 ? [`It also has ${shared.join(', ')}, which are described above.`] : [];
    return [`## \`${entry}\``, ...note, ...items].join('\n\n');
  });
  const intro =
    'The examples leave out their imports. `npm run docs` makes this page from the doc comments.';
  return format(['# API', intro, ...sections].join('\n\n'), {
    parser: 'markdown',
    singleQuote: true,
    printWidth: 100,
  });
}

if (process.argv[1] === import.meta.filename) {
  writeFileSync(path.join(root, 'docs', 'api.md'), await apiReference(documentedExports()));
}
