import type { TSESLint } from '@typescript-eslint/utils';
import type { Node } from './ast.js';
import { fileOf } from './file.js';
import type { File } from './file.js';
import { policyOf } from './policy.js';
import type { Policy } from './policy.js';

export interface Tools<Id extends string> {
  readonly file: File;
  readonly policy: Policy;
  readonly settings: Record<string, unknown>;
  /** `name` fills the message's `{{name}}`. */
  readonly report: (at: Pick<Node, 'loc'>, id: Id, name?: string) => void;
}

/** Each message says how data could get out, and then what to write instead. */
export function rule<Id extends string>(
  messages: Record<Id, string>,
  listen: (tools: Tools<Id>) => TSESLint.RuleListener,
): TSESLint.RuleModule<Id> {
  return {
    meta: { type: 'problem', schema: [], messages },
    create(context) {
      const file = fileOf(context.sourceCode);
      const policy = policyOf(context);
      return listen({
        file,
        policy,
        settings: context.settings,
        report({ loc }, messageId, name = '') {
          context.report({ loc, messageId, data: { name } });
        },
      });
    },
  };
}
