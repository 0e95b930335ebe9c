import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import ifc from 'typed-ifc/eslint';
import tseslint from 'typescript-eslint';

export default defineConfig(
  { ignores: ['dist', '.scratch'] },
  js.configs.recommended,
  tseslint.configs.strictTypeChecked,
  {
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
      '@typescript-eslint/no-invalid-void-type': ['error', { allowInGenericTypeArguments: true }],
    },
  },
  {
    files: ['src/**'],
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
    },
  },
  {
    // Tests look at what a `void` program gives, and a leak's names are used only in its comment.
    files: ['tests/**', 'type-tests/**'],
    rules: { '@typescript-eslint/no-confusing-void-expression': 'off' },
  },
  { files: ['type-tests/leaks/**'], rules: { '@typescript-eslint/no-unused-vars': 'off' } },
  {
    files: ['src/lint/**'],
    rules: {
      // The enum of node types is no dependency of the package, so the rules use its strings.
      '@typescript-eslint/no-unsafe-enum-comparison': 'off',
      // To `import` TypeScript, Node would first scan all of it for exports: half a second a run.
      '@typescript-eslint/no-require-imports': ['error', { allowAsImport: true }],
    },
  },
  ifc.safe({
    files: ['examples/*/app/**/*.ts', '!examples/notes-service/**'],
    trusted: ['examples/*/policy.ts'],
  }),
  {
    files: ['examples/notes-service/**'],
    extends: [ifc.recommended({ trusted: ['examples/notes-service/policy.ts'], pure: ['zod'] })],
  },
  { files: ['**/*.js'], extends: [tseslint.configs.disableTypeChecked] },
);
