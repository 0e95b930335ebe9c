import { quoted, unsupported } from '../../database/errors.js';
import { layOut, selectList } from '../../database/results.js';
import type { Field, Output, Secret } from '../../database/results.js';
import { secretUsed } from '../../database/rules.js';
import { expression, orderBy, publicSql } from './expression.js';
import { havingClause, whereClause } from './filter.js';
import { fromClause, withClause } from './from.js';
import {
  bare,
  columnName,
  expect,
  keyword,
  keywords,
  nameOf,
  tableName,
  unwrapped,
} from './nodes.js';
import type { Node, NodeOf } from './nodes.js';
import { outputs } from './outputs.js';
import { piecesOf } from './raw.js';
import { findAmong, findSource } from './scope.js';
import type { Placement, Query, Scope } from './scope.js';

const SET_OPERATORS = keywords('union', 'intersect', 'except');
const FETCH_MODIFIERS = keywords('only', 'with ties');
const FRONT_MODIFIERS = new Map<unknown, string>([['Distinct', 'distinct']]);
const LOCKS = new Map<unknown, string>([
  ['ForUpdate', 'for update'],
  ['ForNoKeyUpdate', 'for no key update'],
  ['ForShare', 'for share'],
  ['ForKeyShare', 'for key share'],
  ['NoWait', 'nowait'],
  ['SkipLocked', 'skip locked'],
]);

const firstSecret = (all: readonly (Output | Field)[]): Secret | undefined =>
  all.find(({ secret }) => secret)?.secret;

function allPublic(all: readonly (Output | Field)[], use: string): void {
  const secret = firstSecret(all);
  if (secret) throw secretUsed(secret.column, use);
}

function bareName(node: Node): string | undefined {
  if (node.kind === 'ReferenceNode') return node.table ? undefined : columnName(node.column);
  if (node.kind === 'IdentifierNode') return nameOf(node);
  const [text, ...rest] = node.kind === 'RawNode' ? piecesOf(node) : [];
  if (typeof text !== 'string' || rest.length > 0) return undefined;
  const [, word, name] = /^\s*(?:([a-z_]\w*)|"([^"]+)")\s*$/i.exec(text) ?? [];
  return word?.toLowerCase() ?? name;
}

/** A key of `order by`, `group by` or `distinct on`. It may be the name or the number of an output. */
function key(given: unknown, scope: Scope, selected: readonly Output[], use: string): string {
  const ordinal = (index: number): string => {
    const output = selected[index];
    // Past the caller's outputs lie the guard's own.
    if (!output) throw unsupported(`${use} has a number that is not that of a selected column`);
    publicSql(output, use);
    return String(index + 1);
  };
  const node = unwrapped(given);
  const name = bareName(node);
  const isColumn = use === 'group by' && name !== undefined && findAmong(scope.sources, name);
  const [match, ...others] = isColumn ? [] : selected.filter((output) => output.name === name);
  if (others.some(({ sql }) => sql !== match?.sql))
    throw unsupported(`${use} ${quoted(name)} is ambiguous`);
  if (match) return ordinal(selected.indexOf(match));

  const sql = expression(node, scope, use);
  // The server takes `(1)` and `- -1` for the first output too, and in a `group by` also `(a, 1)`.
  if (/^[\s()+\-\d]*$/.test(sql)) return ordinal(Number(sql.replace(/[()]/g, '')) - 1);
  // `all(2)` is no call there, but the keyword `all`, and then an output's number.
  if (use === 'group by' && /^(all|distinct)\b/.test(sql))
    throw unsupported('a key of group by cannot start with all or distinct. Leave the word out');
  if (use === 'group by' && /^(\(.*,|rollup\(|cube\()/s.test(sql))
    allPublic(selected, 'a query that groups by a tuple');
  return sql;
}

function lockClause(modifiers: readonly unknown[], scope: Scope): string {
  const locks = modifiers.map((node) => {
    const { modifier, of } = expect(node, 'SelectModifierNode');
    // Which rows are locked would depend on secrets, and any other connection can tell.
    if (scope.walk.isView) throw unsupported('a view cannot lock rows. Lock them through db first');
    const aliases = of?.map((table) => findSource(scope, tableName(table)).alias);
    return ` ${keyword(modifier, LOCKS)}${aliases ? ` of ${aliases.join(', ')}` : ''}`;
  });
  const isLock = (sql: string): boolean => sql.startsWith(' for');
  return [...locks.filter(isLock), ...locks.filter((sql) => !isLock(sql))].join('');
}

function setOperation(given: unknown, outer: Scope): string {
  const { operator, all, expression: operand } = expect(given, 'SetOperationNode');
  const word = keyword(operator, SET_OPERATORS);
  const { fields, sql } = select(expect(unwrapped(operand), 'SelectQueryNode'), outer);
  allPublic(fields, word);
  return ` ${word}${all ? ' all' : ''} ${bare(operand).kind === 'ParensNode' ? `(${sql})` : sql}`;
}

/** Any other limit or offset, such as a negative one, can fail when its query starts. */
const isCount = (node: Node): boolean =>
  node.kind === 'ValueNode' && Number.isSafeInteger(node.value) && Number(node.value) >= 0;

export function select(
  node: NodeOf<'SelectQueryNode'>,
  outer: Scope,
  placement: Placement = {},
): Query {
  const [prefix, scope] = withClause(node.with, outer);
  const from = fromClause(
    node.from ? expect(node.from, 'FromNode').froms : [],
    node.joins ?? [],
    scope,
  );
  const where = whereClause(node.where, scope, from.filters);
  const selected = outputs(node.selections ?? [], scope);
  const layout = layOut(selected, placement.mayBeJoined ?? false);
  const keys = (nodes: readonly unknown[], use: string): string =>
    nodes.map((item) => key(item, scope, selected, use)).join(', ');

  let sql = `${prefix}select `;
  if (node.distinctOn) sql += `distinct on (${keys(node.distinctOn, 'distinct on')}) `;
  for (const modifier of node.frontModifiers ?? []) {
    sql += `${keyword(expect(modifier, 'SelectModifierNode').modifier, FRONT_MODIFIERS)} `;
    allPublic(selected, 'distinct');
  }
  sql += `${selectList(layout)}${from.sql && ` from ${from.sql}`}${where}`;
  if (node.groupBy) {
    const items = expect(node.groupBy, 'GroupByNode').items.map(
      (item) => expect(item, 'GroupByItemNode').groupBy,
    );
    sql += ` group by ${keys(items, 'group by')}`;
  }
  if (node.having) sql += havingClause(node.having, scope);
  for (const operation of node.setOperations ?? []) {
    allPublic(selected, 'union, intersect or except');
    placement.onFields?.(layout.fields);
    sql += setOperation(operation, scope.outer ?? outer);
  }
  if (node.orderBy)
    sql += ` ${orderBy(node.orderBy, scope, (item) => key(item, scope, selected, 'order by'))}`;

  const count = (value: unknown, use: string): string => {
    if (!isCount(bare(value))) scope.walk.risks++;
    return expression(value, scope, use);
  };
  if (node.limit) sql += ` limit ${count(expect(node.limit, 'LimitNode').limit, 'limit')}`;
  if (node.offset) sql += ` offset ${count(expect(node.offset, 'OffsetNode').offset, 'offset')}`;
  let end = '';
  if (node.fetch) {
    const { rowCount, modifier } = expect(node.fetch, 'FetchNode');
    end += ` fetch next ${count(rowCount, 'fetch')} rows ${keyword(modifier, FETCH_MODIFIERS)}`;
  }
  if (node.endModifiers) end += lockClause(node.endModifiers, scope);
  return {
    fields: layout.fields,
    sql: sql + end,
    // The last arm of a union may have an offset of its own.
    fenced: node.setOperations
      ? `select * from (${sql}${end}) as "fenced" offset 0`
      : `${sql}${node.offset ? '' : ' offset 0'}${end}`,
  };
}
