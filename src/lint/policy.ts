// Which files are safe, and which files and packages are trusted.
import { existsSync } from 'node:fs';
import path from 'node:path';
import { Linter } from 'eslint';
import { foldersAbove } from './origin.js';
import { asIgnores, hasOpenFolder } from './patterns.js';
import type { Selection } from './patterns.js';

export const SETTINGS_KEY = 'typed-ifc';

export interface Settings {
  readonly files: Selection;
  readonly trusted: Selection;
}

export interface Policy {
  readonly settings: Settings;
  /** The folder that the patterns are relative to. */
  readonly base: () => string;
  readonly isSafeFile: (file: string) => boolean;
  readonly isTrustedFile: (file: string) => boolean;
  readonly isTrustedPackage: (specifier: string) => boolean;
  /** Whether a safe file lies in a folder that an earlier `ignores` may still hide. */
  readonly mayBeIgnored: (file: string) => boolean;
  /** The config file that ESLint would use for `file` in place of this one. */
  readonly rivalConfigOf: (file: string) => string | undefined;
}

export interface Context {
  readonly cwd: string;
  readonly filename: string;
  readonly settings: Record<string, unknown>;
}

type Matcher = (file: string) => boolean;

const matchers = new Map<string, Matcher>();

/** Asks ESLint itself whether patterns match, so that "safe" means exactly "linted as safe". */
export function matcher(base: string, files: string[], ignores: string[]): Matcher {
  const key = JSON.stringify([base, files, ignores]);
  const made = matchers.get(key);
  if (made) return made;
  const linter = new Linter({ cwd: base });
  const config: Linter.Config[] = [
    { files: ['**/*.*'] },
    { files, ignores, rules: { 'no-debugger': 'error' } },
  ];
  const known = new Map<string, boolean>();
  const matches: Matcher = (file) => {
    const does =
      known.get(file) ??
      (files.length > 0 && linter.verify('debugger', config, file)[0]?.ruleId === 'no-debugger');
    known.set(file, does);
    return does;
  };
  matchers.set(key, matches);
  return matches;
}

const CONFIG_FILES = ['js', 'mjs', 'cjs', 'ts', 'mts', 'cts'].map((end) => `eslint.config.${end}`);

const configIn = (folder: string): string | undefined =>
  CONFIG_FILES.map((name) => path.join(folder, name)).find(existsSync);

/** Patterns are relative to the config file, whose place ESLint does not tell a rule. */
export function possibleBases({ cwd, filename }: Context): string[] {
  const bases = [...foldersAbove(filename)].filter((folder) => folder === cwd || configIn(folder));
  return bases.length > 0 ? bases : [cwd];
}

export const ignoresOf = ({ files, trusted }: Settings): string[] => [
  ...asIgnores(trusted),
  ...files.exclude,
];

export function isInPackages(names: readonly string[], specifier: string): boolean {
  const isPlain = !specifier.split('/').some((part) => part === '.' || part === '..');
  return isPlain && names.some((name) => specifier === name || specifier.startsWith(`${name}/`));
}

const NOTHING: Selection = { include: [], exclude: [] };

export function policyOf(context: Context): Policy {
  const given = context.settings[SETTINGS_KEY] as Settings | undefined;
  const settings = given ?? { files: NOTHING, trusted: NOTHING };
  const { files, trusted } = settings;
  const safeUnder = (folder: string): Matcher =>
    matcher(folder, files.include, ignoresOf(settings));
  let found: string | undefined;
  const base = (): string =>
    (found ??=
      possibleBases(context).find((folder) => safeUnder(folder)(context.filename)) ?? context.cwd);
  return {
    settings,
    base,
    isSafeFile: (file) => path.resolve(file) === context.filename || safeUnder(base())(file),
    isTrustedFile: (file) => matcher(base(), trusted.include, trusted.exclude)(file),
    isTrustedPackage: (specifier) =>
      isInPackages(trusted.include, specifier) && !isInPackages(trusted.exclude, specifier),
    mayBeIgnored(file) {
      const named = files.include.filter((pattern) => !hasOpenFolder(pattern));
      const isNear = context.filename.startsWith(path.dirname(path.resolve(file)) + path.sep);
      return !isNear && named.length < files.include.length && !matcher(base(), named, [])(file);
    },
    rivalConfigOf(file) {
      const shared = new Set(foldersAbove(context.filename));
      const own = [...foldersAbove(path.resolve(file))].filter((folder) => !shared.has(folder));
      const rival = own.map(configIn).find(Boolean);
      return rival && path.relative(base(), rival);
    },
  };
}
