// The config for a whole project.
import type { Linter } from 'eslint';
import { parser } from './parser.js';
import { asIgnores } from './patterns.js';
import type { Selection } from './patterns.js';
import { conditions } from './rules/conditions.js';
import { dropped } from './rules/dropped.js';
import { flow } from './rules/flow.js';
import { project } from './rules/project.js';
import { PURE_KEY, secretCode } from './rules/secret-code.js';
import { trustedImports } from './rules/trusted-imports.js';

const everywhere = { conditions, dropped, flow, project, 'secret-code': secretCode };

export const recommendedRules = { ...everywhere, 'trusted-imports': trustedImports };

const files = ['**/*.{ts,tsx,mts,cts}'];

export function recommendedConfig(
  plugin: object,
  trusted: Selection,
  pure: string[],
): Linter.Config[] {
  return [
    {
      name: 'typed-ifc/recommended',
      files,
      settings: { [PURE_KEY]: pure },
      plugins: { ifc: plugin },
      languageOptions: { parser },
      rules: Object.fromEntries(Object.keys(everywhere).map((name) => [`ifc/${name}`, 'error'])),
    },
    {
      name: 'typed-ifc/untrusted',
      files,
      ignores: asIgnores(trusted),
      rules: { 'ifc/trusted-imports': 'error' },
    },
  ];
}
