// Runs on every file that ESLint lints, since a wrong pattern leaves no safe file to run on.
import { existsSync, readdirSync, statSync } from 'node:fs';
import path from 'node:path';
import type { TSESLint } from '@typescript-eslint/utils';
import { fixedPart } from '../patterns.js';
import { ignoresOf, matcher, possibleBases } from '../policy.js';
import type { Context, Settings } from '../policy.js';

/** Each call of `ifc.safe` has a setting of its own, so that none hides another's. */
export const CHECK_KEY = 'typed-ifc check ';

function* sourcesUnder(folder: string): Generator<string, void> {
  if (!existsSync(folder) || !statSync(folder).isDirectory()) return;
  for (const entry of readdirSync(folder, { withFileTypes: true })) {
    const file = path.join(folder, entry.name);
    if (entry.name === 'node_modules' || entry.name === '.git') continue;
    if (entry.isDirectory()) yield* sourcesUnder(file);
    else if (/\.[cm]?[jt]sx?$/.test(entry.name)) yield file;
  }
}

/** A file that each pattern was found to match. */
const witnesses = new Map<string, string>();

function matchesAny(context: Context, patterns: string[], ignores: string[]): boolean {
  const bases = possibleBases(context);
  const key = JSON.stringify([bases, patterns, ignores]);
  if (existsSync(witnesses.get(key) ?? '')) return true;
  for (const base of bases) {
    const matches = matcher(base, patterns, ignores);
    if (matches(context.filename)) {
      witnesses.set(key, context.filename);
      return true;
    }
    for (const pattern of patterns) {
      for (const file of sourcesUnder(path.join(base, fixedPart(pattern)))) {
        if (!matches(file)) continue;
        witnesses.set(key, file);
        return true;
      }
    }
  }
  return false;
}

function check(context: Context, settings: Settings): void {
  const { include } = settings.files;
  const idle = include.find((pattern) => !matchesAny(context, [pattern], []));
  if (idle) {
    throw new Error(
      `typed-ifc: the pattern '${idle}' in files matches no file, so it checks nothing. Patterns are relative to the config file.`,
    );
  }
  if (!matchesAny(context, include, ignoresOf(settings))) {
    throw new Error(
      'typed-ifc: each file that matches files is trusted or excluded, so nothing is checked.',
    );
  }
}

export const config: TSESLint.RuleModule<never> = {
  meta: { type: 'problem', schema: [], messages: {} },
  create(context) {
    for (const [key, settings] of Object.entries(context.settings)) {
      if (key.startsWith(CHECK_KEY)) check(context, settings as Settings);
    }
    return {};
  },
};
