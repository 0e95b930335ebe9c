// Which files are safe, and which files and packages are trusted.
import { existsSync } from 'node:fs';
import path from 'node:path';
import { Linter } from 'eslint';

export const SETTINGS_KEY = 'typed-ifc';

export interface Settings {
  readonly files: string[];
  readonly trusted: string[];
}

export interface Policy {
  readonly isSafeFile: (file: string) => boolean;
  readonly isTrustedFile: (file: string) => boolean;
  readonly isTrustedPackage: (specifier: string) => boolean;
}

interface Context {
  readonly cwd: string;
  readonly filename: string;
  readonly settings: Record<string, unknown>;
}

/** Asks ESLint itself whether patterns match, so that "safe" means exactly "linted as safe". */
function matcher(base: string, files: string[], ignores: string[]): (file: string) => boolean {
  const linter = new Linter({ cwd: base });
  const config: Linter.Config[] = [
    { files: ['**/*.*'] },
    { files, ignores, rules: { 'no-debugger': 'error' } },
  ];
  const known = new Map<string, boolean>();
  return (file) => {
    const matches =
      known.get(file) ??
      (files.length > 0 && linter.verify('debugger', config, file)[0]?.ruleId === 'no-debugger');
    known.set(file, matches);
    return matches;
  };
}

const policies = new Map<string, Policy>();

function policyAt(base: string, { files, trusted }: Settings): Policy {
  const key = JSON.stringify([base, files, trusted]);
  const policy = policies.get(key) ?? {
    isSafeFile: matcher(base, files, trusted),
    isTrustedFile: matcher(base, trusted, []),
    isTrustedPackage: (specifier) =>
      !specifier.split('/').some((part) => part === '.' || part === '..') &&
      trusted.some((name) => specifier === name || specifier.startsWith(`${name}/`)),
  };
  policies.set(key, policy);
  return policy;
}

const CONFIG_FILES = ['js', 'mjs', 'cjs', 'ts', 'mts', 'cts'].map((end) => `eslint.config.${end}`);

/** Patterns are relative to the config file, whose place ESLint does not tell a rule. */
function findPolicy({ cwd, filename, settings }: Context): Policy {
  const patterns = (settings[SETTINGS_KEY] as Settings | undefined) ?? { files: [], trusted: [] };
  for (let base = filename; base !== path.dirname(base);) {
    base = path.dirname(base);
    const isCandidate =
      base === cwd || CONFIG_FILES.some((name) => existsSync(path.join(base, name)));
    if (isCandidate && policyAt(base, patterns).isSafeFile(filename))
      return policyAt(base, patterns);
  }
  return policyAt(cwd, patterns);
}

export function policyOf(context: Context): Policy {
  let found: Policy | undefined;
  const policy = (): Policy => (found ??= findPolicy(context));
  return {
    isSafeFile: (file) => path.resolve(file) === context.filename || policy().isSafeFile(file),
    isTrustedFile: (file) => policy().isTrustedFile(file),
    isTrustedPackage: (specifier) => policy().isTrustedPackage(specifier),
  };
}
