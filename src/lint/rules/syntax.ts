import type { TSESTree } from '@typescript-eslint/utils';
import { REFLECTIVE } from '../allowed.js';
import { ancestors, isFunction, words } from '../ast.js';
import type { Node } from '../ast.js';
import { ITERATOR_KEY, keyOf } from '../keys.js';
import { rule } from '../rule.js';

/** All the syntax with a meaning at run time that a safe file may use. */
const ALLOWED = words(`Program Identifier PrivateIdentifier Literal TemplateLiteral TemplateElement
  ImportDeclaration ImportSpecifier ImportDefaultSpecifier ImportNamespaceSpecifier ImportAttribute
  ExportAllDeclaration ExportDefaultDeclaration ExportNamedDeclaration ExportSpecifier
  VariableDeclaration VariableDeclarator ArrayPattern ObjectPattern AssignmentPattern RestElement
  FunctionDeclaration FunctionExpression ArrowFunctionExpression YieldExpression
  ClassDeclaration ClassExpression ClassBody MethodDefinition PropertyDefinition StaticBlock
  Super ThisExpression ArrayExpression ObjectExpression Property SpreadElement
  AssignmentExpression BinaryExpression CallExpression ChainExpression ConditionalExpression
  LogicalExpression MemberExpression NewExpression SequenceExpression TaggedTemplateExpression
  UnaryExpression UpdateExpression
  BlockStatement BreakStatement CatchClause ContinueStatement DoWhileStatement EmptyStatement
  ExpressionStatement ForInStatement ForOfStatement ForStatement IfStatement LabeledStatement
  ReturnStatement SwitchCase SwitchStatement ThrowStatement TryStatement WhileStatement`);

/** Of TypeScript's own syntax, these load or share values. The rest is types, and enums. */
const REFUSED_TYPESCRIPT = words(`TSExportAssignment TSImportEqualsDeclaration TSModuleDeclaration
  TSNamespaceExportDeclaration`);

type Member = TSESTree.ClassElement | TSESTree.ObjectLiteralElement;

export const syntax = rule(
  {
    unknown:
      '{{name}} can load or run code that safe mode does not see, and that code could print a secret. Use plain functions and static imports, or move this to a trusted file.',
    async:
      'Async code goes on outside the monitor, and its timing and rejections can carry a secret. Use LIO.gen, and put the async work in a source, sink or service.',
    replaced:
      'A constructor that returns an object makes `new` hand out something shared, where a secret could be stored. Use a plain function.',
    reflective:
      'Defining `{{name}}` can link this object to a shared one, where a secret could be stored. Use another name, or a Map.',
    iterator:
      'This could hand out a shared iterator, whose position would tell a secret. Write it as a generator: `*[Symbol.iterator]() { ... }`.',
    imitation:
      'This can pass for a built-in collection, and then run a callback that changes local state under a secret. Use a real array, Map or Set.',
  },
  ({ file, report }) => {
    function checkMembers(owner: Node, members: readonly Member[]): void {
      const defined = new Set<string>();
      for (const member of members) {
        if (
          !('key' in member) ||
          (member.type === 'MethodDefinition' && member.kind === 'constructor')
        )
          continue;
        for (const name of keyOf(file, member).names) {
          defined.add(name);
          if (REFLECTIVE.has(name)) report(member.key, 'reflective', name);
          const isGenerator = isFunction(member.value) && member.value.generator;
          if (name === ITERATOR_KEY && !isGenerator) report(member.key, 'iterator');
        }
      }
      if (defined.has('forEach') && defined.has('entries')) report(owner, 'imitation');
    }

    return {
      '*'(node: Node) {
        const { type } = node;
        const isAllowed = type.startsWith('TS') ? !REFUSED_TYPESCRIPT.has(type) : ALLOWED.has(type);
        const isAsync =
          type === 'AwaitExpression' ||
          (isFunction(node) && node.async) ||
          (type === 'ForOfStatement' && node.await);
        if (isAsync) report(node, 'async');
        else if (!isAllowed) report(node, 'unknown', type);
      },
      VariableDeclaration(node) {
        if (node.kind.includes('using')) report(node, 'unknown', '`using`');
      },
      ReturnStatement(node) {
        const method = node.argument && [...ancestors(node)].find(isFunction)?.parent;
        if (method?.type === 'MethodDefinition' && method.kind === 'constructor')
          report(node, 'replaced');
      },
      ClassBody(node) {
        checkMembers(node, node.body);
      },
      ObjectExpression(node) {
        checkMembers(node, node.properties);
      },
    };
  },
);
