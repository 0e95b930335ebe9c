import type { TSESTree } from '@typescript-eslint/utils';
import ts = require('typescript');
import { rule } from '../rule.js';

type Declaration =
  TSESTree.ExportAllDeclaration | TSESTree.ExportNamedDeclaration | TSESTree.ImportDeclaration;

function isTypeOnly(node: Declaration): boolean {
  const kindOf = (part: object): unknown =>
    Reflect.get(part, 'importKind') ?? Reflect.get(part, 'exportKind');
  const specifiers = 'specifiers' in node ? node.specifiers : [];
  return (
    kindOf(node) === 'type' ||
    (specifiers.length > 0 && specifiers.every((part) => kindOf(part) === 'type'))
  );
}

export const imports = rule(
  {
    trusted:
      "'{{name}}' can open any labeled value. Use it in a trusted file, and import the sources, sinks and privileges from there.",
    unknown:
      "'{{name}}' is not checked by safe mode, so it could print or keep a secret. Use `import type`, add it to `files`, or review it and list it under `trusted`.",
  },
  ({ file, policy, report }) => {
    function isAllowed(specifier: TSESTree.StringLiteral): boolean {
      if (specifier.value === 'typed-ifc' || policy.isTrustedPackage(specifier.value)) return true;
      const module = file.checker.getSymbolAtLocation(file.tsNode(specifier))?.valueDeclaration;
      if (!module || !ts.isSourceFile(module)) return false;
      // A declaration file says nothing of what the JavaScript beside it does.
      const isChecked = !module.isDeclarationFile && /\.[cm]?tsx?$/.test(module.fileName);
      return (
        policy.isTrustedFile(module.fileName) || (isChecked && policy.isSafeFile(module.fileName))
      );
    }

    function check(node: Declaration): void {
      const { source } = node;
      if (!source || isTypeOnly(node)) return;
      if (source.value.startsWith('typed-ifc/')) report(source, 'trusted', source.value);
      else if (!isAllowed(source)) report(source, 'unknown', source.value);
    }

    return { ImportDeclaration: check, ExportAllDeclaration: check, ExportNamedDeclaration: check };
  },
);
