import type { TSESLint } from '@typescript-eslint/utils';
import type { Node } from './ast.js';
import { fileOf } from './file.js';
import type { File } from './file.js';
import { usesLibrary } from './library.js';
import { policyOf } from './policy.js';
import type { Context, Policy } from './policy.js';

export interface Tools<Id extends string> {
  readonly file: File;
  readonly policy: Policy;
  readonly context: Context;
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
        context,
        report({ loc }, messageId, name = '') {
          context.report({ loc, messageId, data: { name } });
        },
      });
    },
  };
}

/** A rule about the library's values, which costs nothing in a project that has none. */
export function libraryRule<Id extends string>(
  messages: Record<Id, string>,
  listen: (tools: Tools<Id>) => TSESLint.RuleListener,
): TSESLint.RuleModule<Id> {
  const made = rule(messages, listen);
  return {
    ...made,
    create(context) {
      const program = context.sourceCode.parserServices?.program;
      return program && usesLibrary(program) ? made.create(context) : {};
    },
  };
}
