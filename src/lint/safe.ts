// The config of safe mode.
import path from 'node:path';
import { Linter } from 'eslint';
import type ts from 'typescript';
import { parser } from 'typescript-eslint';
import { unignored } from './patterns.js';
import { ignoresOf, SETTINGS_KEY } from './policy.js';
import type { Policy, Settings } from './policy.js';
import { any } from './rules/any.js';
import { assertions } from './rules/assertions.js';
import { CHECK_KEY } from './rules/config.js';
import { flow } from './rules/flow.js';
import { foreign } from './rules/foreign.js';
import { globals } from './rules/globals.js';
import { imports } from './rules/imports.js';
import { members } from './rules/members.js';
import { mutation } from './rules/mutation.js';
import { regexps } from './rules/regexps.js';
import { syntax } from './rules/syntax.js';
import { tsconfig } from './rules/tsconfig.js';

export const safeRules = {
  any,
  assertions,
  flow,
  foreign,
  globals,
  imports: imports(firstFaultIn),
  members,
  mutation,
  regexps,
  syntax,
  tsconfig,
};

function checking(
  plugin: object,
  settings: Settings,
  parserOptions: Linter.ParserOptions,
): Linter.Config {
  return {
    name: 'typed-ifc/safe',
    files: settings.files.include,
    ignores: ignoresOf(settings),
    settings: { [SETTINGS_KEY]: settings },
    plugins: { ifc: plugin },
    languageOptions: { parser, parserOptions },
    // So that no comment can switch a rule off, or declare a global.
    linterOptions: { noInlineConfig: true },
    rules: Object.fromEntries(Object.keys(safeRules).map((name) => [`ifc/${name}`, 'error'])),
  };
}

/** For each program, what is known of files that ESLint may have skipped. */
const faults = new WeakMap<ts.Program, Map<string, string | undefined>>();

function firstFaultIn(
  program: ts.Program,
  source: ts.SourceFile,
  policy: Policy,
): string | undefined {
  const known = faults.get(program) ?? new Map<string, string | undefined>();
  faults.set(program, known);
  const key = JSON.stringify([source.fileName, policy.settings]);
  if (known.has(key)) return known.get(key);
  // Files may import each other.
  known.set(key, undefined);
  const cwd = policy.base();
  const options = { programs: [program], tsconfigRootDir: cwd };
  const config = checking({ rules: safeRules }, policy.settings, options);
  const first = new Linter({ cwd })
    .verify(source.text, config, source.fileName)
    .find(({ severity }) => severity === 2);
  const fault = first && `${path.relative(cwd, source.fileName)}:${first.line}: ${first.message}`;
  known.set(key, fault);
  return fault;
}

export function safeConfig(plugin: object, settings: Settings): Linter.Config[] {
  return [
    // Safe files import each other unchecked, so none may go unlinted.
    { name: 'typed-ifc/unignore', ignores: unignored(settings.files.include) },
    {
      name: 'typed-ifc/patterns',
      settings: { [CHECK_KEY + JSON.stringify(settings)]: settings },
      plugins: { ifc: plugin },
      rules: { 'ifc/config': 'error' },
    },
    checking(plugin, settings, { projectService: true, project: false }),
  ];
}
