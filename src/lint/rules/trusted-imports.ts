import type { TSESLint } from '@typescript-eslint/utils';
import { typeOnlyForm, unwrap } from '../ast.js';
import type { ModuleLink, Node } from '../ast.js';

const TRUSTED_ENTRY = /^typed-ifc\/(trusted|pg|kysely|sealed)$/;

function textOf(expression: Node | null | undefined): string | undefined {
  const node = expression && unwrap(expression);
  if (node?.type === 'TemplateLiteral') return node.quasis[0]?.value.cooked ?? undefined;
  return node?.type === 'Literal' && typeof node.value === 'string' ? node.value : undefined;
}

/** It needs no types, so it also covers a file that no tsconfig.json includes. */
export const trustedImports: TSESLint.RuleModule<'trusted'> = {
  meta: {
    type: 'problem',
    schema: [],
    messages: {
      trusted:
        "'{{name}}' can open any labeled value. Use it in a file that is listed under `trusted`, and import the ports and privileges from there.",
    },
  },
  create(context) {
    function check(node: Node | null | undefined): void {
      const name = textOf(node);
      if (node && name && TRUSTED_ENTRY.test(name))
        context.report({ node, messageId: 'trusted', data: { name } });
    }

    return {
      'ImportDeclaration, ExportAllDeclaration, ExportNamedDeclaration'(node: ModuleLink) {
        if (!typeOnlyForm(node)) check(node.source);
      },
      ImportExpression(node) {
        check(node.source);
      },
      TSImportEqualsDeclaration({ importKind, moduleReference: module }) {
        if (importKind !== 'type' && module.type === 'TSExternalModuleReference')
          check(module.expression);
      },
      CallExpression({ callee, arguments: [first] }) {
        // Also `module.require`, `createRequire(url)`, and a variable that holds its result.
        const variable = callee.type === 'Identifier' && TRUSTED_ENTRY.test(textOf(first) ?? '');
        if (
          variable ||
          (textOf(first) && /require(\(.*\))?$/is.test(context.sourceCode.getText(callee)))
        )
          check(first);
      },
    };
  },
};
