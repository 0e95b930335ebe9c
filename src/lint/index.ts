import type { Linter } from 'eslint';
import { selection } from './patterns.js';
import { config } from './rules/config.js';
import { safeConfig, safeRules } from './safe.js';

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

function refuseOthers(others: object, known: string): void {
  const [unknown] = Object.keys(others);
  if (unknown) throw new TypeError(`typed-ifc: unknown option ${unknown}; use ${known}.`);
}

function safe(options: SafeOptions): Linter.Config[] {
  const { files, trusted = [], ...others } = { ...options };
  const settings = { files: selection('files', files), trusted: selection('trusted', trusted) };
  refuseOthers(others, 'files and trusted');
  if (settings.files.include.length === 0)
    throw new TypeError('typed-ifc: files names no file, so nothing would be checked.');
  return safeConfig(plugin, settings);
}

const withRules = { meta: { name: 'typed-ifc' }, rules: { ...safeRules, config }, safe };

/**
 * The ESLint plugin.
 * @example
 * export default ifc.safe({ files: ['src/app/**'] });
 */
const plugin: Plugin = withRules;

export default plugin;
