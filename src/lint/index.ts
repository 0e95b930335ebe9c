import type { Linter } from 'eslint';
import { parser } from 'typescript-eslint';
import { SETTINGS_KEY } from './policy.js';
import { any } from './rules/any.js';
import { assertions } from './rules/assertions.js';
import { globals } from './rules/globals.js';
import { imports } from './rules/imports.js';
import { members } from './rules/members.js';
import { mutation } from './rules/mutation.js';
import { regexps } from './rules/regexps.js';
import { syntax } from './rules/syntax.js';
import { tsconfig } from './rules/tsconfig.js';

interface SafeOptions {
  /** Patterns for the files to check, relative to the config file. */
  readonly files: readonly string[];
  /** Patterns for files, and names of packages, that safe files may import. They are not checked. */
  readonly trusted?: readonly string[];
}

interface Plugin {
  readonly meta: { readonly name: string };
  /**
   * A complete flat config that puts `files` in safe mode.
   * @example
   * export default ifc.safe({ files: ['src/app/**'], trusted: ['src/policy.ts'] });
   */
  readonly safe: (options: SafeOptions) => Linter.Config[];
}

const rules = { any, assertions, globals, imports, members, mutation, regexps, syntax, tsconfig };

function patterns(option: string, list: unknown): string[] {
  if (
    !Array.isArray(list) ||
    !list.every((item): item is string => typeof item === 'string' && item !== '')
  ) {
    throw new TypeError(
      `typed-ifc: ${option} must be an array of patterns, such as ['src/app/**/*.ts'].`,
    );
  }
  return list.map((pattern) => pattern.replace(/^\.\//, ''));
}

/** ESLint lints no TypeScript file for a pattern that is a folder, or ends in `*`. */
function withExtensions(pattern: string): string {
  if (/(\.[cm]?[jt]sx?|\.\*|[)?\]}])$/.test(pattern)) return pattern;
  const anyFile = /(^|[^*])\*$/.test(pattern)
    ? pattern
    : `${pattern.replace(/(\/\*\*|\/)$/, '')}/**/*`;
  return `${anyFile}.{ts,tsx,mts,cts,js,jsx,mjs,cjs}`;
}

/**
 * Safe files import each other unchecked, so none may go unlinted. These patterns undo any earlier
 * `ignores` of such a file, or of a folder above it.
 */
function unignored(files: readonly string[]): string[] {
  const paths = files.flatMap((pattern) => [
    ...Array.from(pattern.matchAll(/\//g), ({ index }) => pattern.slice(0, index + 1)),
    pattern,
  ]);
  return [...paths.map((path) => `!${path}`), '**/node_modules/', '.git/'];
}

function safe(options: SafeOptions): Linter.Config[] {
  const { files, trusted = [], ...others } = { ...options };
  const settings = {
    files: patterns('files', files).map(withExtensions),
    trusted: patterns('trusted', trusted),
  };
  const [unknown] = Object.keys(others);
  if (unknown) throw new TypeError(`typed-ifc: unknown option ${unknown}; use files and trusted.`);
  if (settings.files.length === 0)
    throw new TypeError('typed-ifc: files is empty, so nothing would be checked.');
  return [
    { name: 'typed-ifc/unignore', ignores: unignored(settings.files) },
    {
      name: 'typed-ifc/safe',
      files: settings.files,
      ignores: settings.trusted,
      settings: { [SETTINGS_KEY]: settings },
      plugins: { ifc: plugin },
      languageOptions: { parser, parserOptions: { projectService: true, project: false } },
      // So that no comment can switch a rule off, or declare a global.
      linterOptions: { noInlineConfig: true },
      rules: Object.fromEntries(Object.keys(rules).map((name) => [`ifc/${name}`, 'error'])),
    },
  ];
}

const withRules = { meta: { name: 'typed-ifc' }, rules, safe };

/**
 * The ESLint plugin.
 * @example
 * export default ifc.safe({ files: ['src/app/**'] });
 */
const plugin: Plugin = withRules;

export default plugin;
