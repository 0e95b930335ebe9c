import type { TSESLint, TSESTree } from '@typescript-eslint/utils';
import ts = require('typescript');
import { typeOnlyForm } from '../ast.js';
import type { ModuleLink } from '../ast.js';
import { LIBRARY } from '../origin.js';
import type { Policy } from '../policy.js';
import { rule } from '../rule.js';

/** Lints a safe file on the spot, and tells the first thing that is wrong with it. */
export type Lint = (
  program: ts.Program,
  source: ts.SourceFile,
  policy: Policy,
) => string | undefined;

export const imports = (firstFaultIn: Lint): TSESLint.RuleModule<string> =>
  rule(
    {
      trusted:
        "'{{name}}' can open any labeled value. Use it in a trusted file, and import the sources, sinks and privileges from there.",
      async:
        "'{{name}}' starts each call at Public, so under a secret it would leak. In a safe file, use `forward`, `toLabeled` and `declassify` in a program.",
      unknown:
        "'{{name}}' is not checked by safe mode, so it could print or keep a secret. Use `import type`, add it to `files`, or review it and list it under `trusted`.",
      loaded:
        "With these compiler options, '{{name}}' is still loaded and run, and safe mode does not check it. Write `import type { T }` or `export type { T }`, not `{ type T }`.",
      rival:
        'ESLint lints this file by {{name}}, so safe mode may never see it. Remove that config, or review the file and list it under `trusted`.',
      unlinted:
        'This file matches `files`, but ESLint may be ignoring its folder, and it is not safe: {{name}}',
    },
    ({ file, policy, report }) => {
      function checkSource(specifier: TSESTree.StringLiteral, fault: 'loaded' | 'unknown'): void {
        const name = specifier.value;
        const module = file.checker.getSymbolAtLocation(file.tsNode(specifier))?.valueDeclaration;
        const source = module && ts.isSourceFile(module) ? module : undefined;
        if (source && policy.isTrustedFile(source.fileName)) return;
        // A declaration file says nothing of what the JavaScript beside it does.
        const isCode = source && !source.isDeclarationFile && /\.[cm]?tsx?$/.test(source.fileName);
        if (!isCode || !policy.isSafeFile(source.fileName)) {
          report(specifier, fault, name);
          return;
        }
        const rival = policy.rivalConfigOf(source.fileName);
        const unseen =
          !rival &&
          policy.mayBeIgnored(source.fileName) &&
          firstFaultIn(file.program, source, policy);
        if (rival) report(specifier, 'rival', rival);
        else if (unseen) report(specifier, 'unlinted', unseen);
      }

      function check(node: ModuleLink): void {
        const { source } = node;
        const form = typeOnlyForm(node);
        // Unless the compiler drops it, `import { type T } from 'm'` becomes `import {} from 'm'`.
        const { verbatimModuleSyntax, erasableSyntaxOnly } = file.program.getCompilerOptions();
        const isKept = verbatimModuleSyntax === true || erasableSyntaxOnly === true;
        if (!source || form === 'whole' || (form === 'each' && !isKept)) return;
        const name = source.value;
        if (name === LIBRARY) return;
        if (name.startsWith(`${LIBRARY}/`)) {
          if (!form) report(source, name === `${LIBRARY}/async` ? 'async' : 'trusted', name);
        } else if (!policy.isTrustedPackage(name)) {
          checkSource(source, form ? 'loaded' : 'unknown');
        }
      }

      return {
        ImportDeclaration: check,
        ExportAllDeclaration: check,
        ExportNamedDeclaration: check,
      };
    },
  );
