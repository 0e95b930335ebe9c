// The statements that touch no table: transaction control, and a few settings.
import type { Node, TransactionStmt, VariableSetStmt } from 'libpg-query';
import { quoted, unsupported } from '../errors.js';
import { bodyOf, expectNode } from '../parse/nodes.js';
import { keyword, name } from '../print/expression.js';
import { printer, tableName } from '../print/statement.js';

/** What it does to the connection's transaction. */
export type Control = 'begin' | 'end' | 'within' | 'setting';

/** No rule can depend on these. Others decide what a name means, or how an id is spelt. */
const SETTINGS = [
  'statement_timeout',
  'lock_timeout',
  'idle_in_transaction_session_timeout',
  'transaction_timeout',
  'application_name',
];

const COMMANDS = {
  TRANS_STMT_BEGIN: 'begin',
  TRANS_STMT_START: 'start transaction',
  TRANS_STMT_COMMIT: 'commit',
  TRANS_STMT_ROLLBACK: 'rollback',
  TRANS_STMT_SAVEPOINT: 'savepoint',
  TRANS_STMT_RELEASE: 'release savepoint',
  TRANS_STMT_ROLLBACK_TO: 'rollback to savepoint',
};

function modes(nodes: readonly Node[] = []): string {
  const all = nodes.map((node) => {
    const { defname, arg } = expectNode(node, 'DefElem');
    const { sval, ival } = expectNode(arg, 'A_Const');
    return keyword(
      {
        transaction_isolation: ` isolation level ${sval?.sval ?? ''}`,
        transaction_read_only: ival?.ival ? ' read only' : ' read write',
        transaction_deferrable: ival?.ival ? ' deferrable' : ' not deferrable',
      },
      defname,
    );
  });
  return all.join();
}

function transaction({
  kind,
  options,
  savepoint_name: savepoint,
  chain,
}: TransactionStmt): [string, Control] {
  const command = keyword(COMMANDS, kind);
  if (savepoint !== undefined) return [`${command} ${name(savepoint)}`, 'within'];
  if (command === 'begin' || command === 'start transaction')
    return [command + modes(options), 'begin'];
  return chain ? [`${command} and chain`, 'begin'] : [command, 'end'];
}

function setting({
  kind,
  name: setting = '',
  args = [],
  is_local: isLocal,
}: VariableSetStmt): string {
  const start = isLocal ? 'set local' : 'set';
  if (kind === 'VAR_SET_MULTI' && setting === 'TRANSACTION')
    return `${start} transaction${modes(args)}`;
  if (!SETTINGS.includes(setting))
    throw unsupported(
      `the setting ${quoted(setting)} could change what a rule means. Set it in the config of the pool. A statement may set ${SETTINGS.join(', ')}`,
    );
  if (kind === 'VAR_RESET') return `reset ${setting}`;
  return `${start} ${setting} to ${kind === 'VAR_SET_DEFAULT' ? 'default' : printer.list(args)}`;
}

/** Its SQL, if it is such a statement. */
export function controlIn(node: Node): [sql: string, control: Control] | undefined {
  if ('TransactionStmt' in node) return transaction(node.TransactionStmt);
  if ('VariableSetStmt' in node) return [setting(node.VariableSetStmt), 'setting'];
  const set = bodyOf(node, 'ConstraintsSetStmt');
  if (!set) return undefined;
  const names = set.constraints?.map((item) => tableName(expectNode(item, 'RangeVar'))).join(', ');
  return [
    `set constraints ${names ?? 'all'} ${set.deferred ? 'deferred' : 'immediate'}`,
    'setting',
  ];
}
