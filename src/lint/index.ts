import type { Linter } from 'eslint';
import { selection, strings } from './patterns.js';
import { recommendedConfig, recommendedRules } from './recommended.js';
import { config } from './rules/config.js';
import { safeConfig, safeRules } from './safe.js';

interface RecommendedOptions {
  /** Patterns for the files that may import the trusted entries, relative to the config file. */
  readonly trusted?: readonly string[];
  /** The names of packages that secret code may call, since they keep and send nothing. */
  readonly pure?: readonly string[];
}

interface SafeOptions {
  /** Patterns for the files to check, relative to the config file. */
  readonly files: readonly string[];
  /** Patterns for files, and names of packages, that safe files may import. They are not checked. */
  readonly trusted?: readonly string[];
}

interface Plugin {
  readonly meta: { readonly name: string };
  /**
   * A complete flat config for every TypeScript file. It checks the code that sees secrets, and
   * leaves the rest alone.
   * @example
   * export default ifc.recommended({ trusted: ['src/policy.ts'], pure: ['zod'] });
   */
  readonly recommended: (options?: RecommendedOptions) => Linter.Config[];
  /**
   * A complete flat config that puts `files` in safe mode.
   * @example
   * export default ifc.safe({ files: ['src/app/**'], trusted: ['src/policy.ts'] });
   */
  readonly safe: (options: SafeOptions) => Linter.Config[];
}

function refuseOthers(others: object, known: string): void {
  const [unknown] = Object.keys(others);
  if (unknown) throw new TypeError(`typed-ifc: unknown option ${unknown}; use ${known}.`);
}

function recommended(options?: RecommendedOptions): Linter.Config[] {
  const { trusted = [], pure = [], ...others } = { ...options };
  refuseOthers(others, 'trusted and pure');
  const packages = strings('pure', pure, 'zod');
  const misfit = packages.find(
    (name) => !/^(node:[\w/]+|@[\w.-]+(\/[\w.-]+)?|\w[\w.-]*)$/.test(name),
  );
  if (misfit) {
    throw new TypeError(
      `typed-ifc: '${misfit}' in pure is not the name of a package, such as 'zod' or 'node:path'. The project's own functions need no listing.`,
    );
  }
  return recommendedConfig(plugin, selection('trusted', trusted), packages);
}

function safe(options: SafeOptions): Linter.Config[] {
  const { files, trusted = [], ...others } = { ...options };
  const settings = { files: selection('files', files), trusted: selection('trusted', trusted) };
  refuseOthers(others, 'files and trusted');
  if (settings.files.include.length === 0)
    throw new TypeError('typed-ifc: files names no file, so nothing would be checked.');
  return safeConfig(plugin, settings);
}

const withRules = {
  meta: { name: 'typed-ifc' },
  rules: { ...safeRules, ...recommendedRules, config },
  recommended,
  safe,
};

/**
 * The ESLint plugin.
 * @example
 * export default ifc.recommended({ trusted: ['src/policy.ts'] });
 */
const plugin: Plugin = withRules;

export default plugin;
