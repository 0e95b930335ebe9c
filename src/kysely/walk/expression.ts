// Expressions whose value is public, or in a view is covered by the view's label. Like Kysely, it
// adds no parentheses: however the server groups public parts, the result is public.
import { checkedFunction, checkedType } from '../../database/fragment.js';
import { identifier } from '../../database/quote.js';
import type { Expression, Secret } from '../../database/results.js';
import { lookUp, secretUsed } from '../../database/rules.js';
import { unsupported } from '../../database/errors.js';
import {
  bare,
  columnName,
  expect,
  keyword,
  keywords,
  known,
  misplaced,
  nameOf,
  tableName,
  unwrapped,
} from './nodes.js';
import type { Node, NodeOf } from './nodes.js';
import { nestedRows, objectEntries, objectOf, wholeRow } from './nested.js';
import { columnAt, piecesOf, textOf, tokensOf } from './raw.js';
import type { Piece } from './raw.js';
import { findColumn, findSource, noteUse } from './scope.js';
import type { Found, Scope } from './scope.js';
import { parameter, valueSql } from './values.js';

/** No value makes these fail, so the planner may try them on hidden rows, and use an index. */
const TOTAL_OPERATORS = [
  ...['=', '!=', '<>', '<', '<=', '>', '>=', 'in', 'not in', 'is', 'is not', 'is distinct from'],
  ...['is not distinct from', 'between', 'between symmetric', 'not', 'exists', 'not exists'],
  ...['@>', '<@', '&&', '?', '?&', '?|', '^@', '->', '->>'],
];
const TOTAL_FUNCTIONS = new Set(['any', 'all', 'coalesce', 'lower', 'upper', 'now']);
const PATTERN_OPERATORS = ['like', 'not like', 'ilike', 'not ilike'];
const OPERATORS = keywords(
  ...TOTAL_OPERATORS,
  ...PATTERN_OPERATORS,
  ...[
    '+',
    '-',
    '*',
    '/',
    '%',
    '^',
    '&',
    '|',
    '#',
    '<<',
    '>>',
    '||',
    '~',
    '~*',
    '!~',
    '!~*',
    '!!',
    '<->',
    '<=>',
    '@@',
    '@@@',
  ],
);

const UNARY_OPERATORS = keywords('not', '-', 'exists', 'not exists');

const DIRECTIONS = keywords(
  ...['', 'asc', 'desc'].flatMap((way) =>
    ['', ' nulls first', ' nulls last'].map((nulls) => `${way}${nulls}`.trim()),
  ),
);
const NULLS = keywords('first', 'last');

export function reference({ table, column }: NodeOf<'ReferenceNode'>, scope: Scope): Found {
  return findColumn(scope, table && tableName(table), columnName(column));
}

export function publicSql({ sql, secret }: Expression, use: string): string {
  if (secret) throw secretUsed(secret.column, use);
  return sql;
}

export const list = (nodes: readonly unknown[], scope: Scope, use: string): string =>
  nodes.map((node) => expression(node, scope, use)).join(', ');

/** `use` names the place, for a refusal. */
export const expression = (node: unknown, scope: Scope, use: string): string =>
  publicSql(selected(node, scope, use), use);

/** An expression where a secret may stand, as long as nothing is done to it but put it in JSON. */
export function selected(given: unknown, scope: Scope, use: string): Expression {
  const node = bare(given);
  switch (node.kind) {
    case 'ReferenceNode':
      return reference(node, scope).output;
    case 'ColumnNode':
      return findColumn(scope, undefined, columnName(node)).output;
    case 'IdentifierNode':
      return findColumn(scope, undefined, nameOf(node)).output;
    case 'ParensNode': {
      const { sql, secret } = selected(node.node, scope, use);
      return { sql: `(${sql})`, secret };
    }
    case 'FunctionNode':
      return call(node, scope);
    case 'AggregateFunctionNode':
      return aggregate(node, scope);
    case 'RawNode':
      return template(node, scope);
    default:
      return { sql: computed(node, scope, use) };
  }
}

function computed(node: Node, scope: Scope, use: string): string {
  const { walk } = scope;
  switch (node.kind) {
    case 'ValueNode':
      return valueSql(node, walk);
    case 'PrimitiveValueListNode':
      return `(${node.values.map((value) => parameter(value, walk)).join(', ')})`;
    case 'ValueListNode':
    case 'TupleNode':
      return `(${list(node.values, scope, use)})`;
    case 'AndNode':
      return `${expression(node.left, scope, use)} and ${expression(node.right, scope, use)}`;
    case 'OrNode':
      return `${expression(node.left, scope, use)} or ${expression(node.right, scope, use)}`;
    case 'BinaryOperationNode':
      return binary(node, scope, use);
    case 'UnaryOperationNode':
      return unary(node, scope, use);
    case 'CaseNode':
      return conditional(node, scope);
    case 'CastNode':
      walk.risks++;
      return `cast(${expression(node.expression, scope, 'a cast')} as ${dataType(node.dataType, scope)})`;
    case 'TableNode':
      walk.risks++;
      return publicSql(rowOrColumn(node, scope), use);
    case 'JSONReferenceNode':
      return jsonPath(node, scope);
    case 'SelectQueryNode':
      // It fails if it has two rows.
      walk.risks++;
      return subquery(node, scope, 'a subquery that gives a value; use a join, or jsonObjectFrom');
    default:
      throw misplaced(node);
  }
}

export function dataType(given: unknown, { walk }: Scope): string {
  const node = known(given);
  return checkedType(node.kind === 'DataTypeNode' ? node.dataType : textOf(node), walk.allowed);
}

/** With no `use`, as under `exists`, nothing reads what it selects. */
function subquery(node: Node, scope: Scope, use: string | undefined): string {
  const { walk } = scope;
  const { risks } = walk;
  const { fields, sql, fenced } = walk.query(node, scope);
  const secret = fields.find((field) => field.secret)?.secret;
  if (secret && use !== undefined) throw secretUsed(secret.column, use);
  // As a join, what it selects could be evaluated before its own filter.
  return `(${walk.risks > risks ? fenced : sql})`;
}

export function operatorOf(given: unknown): string {
  const node = known(given);
  if (node.kind === 'OperatorNode') return keyword(node.operator, OPERATORS);
  const text = textOf(node);
  // An extension's own operator. It sees nothing but its operands.
  return /^(?:(?!--|\/\*)[-+*/<>=~!@#%^&|?])+$/.test(text)
    ? text
    : keyword(text.toLowerCase(), OPERATORS);
}

const areValues = (node: Node): boolean =>
  node.kind === 'PrimitiveValueListNode' ||
  (node.kind === 'ValueListNode' && node.values.every((value) => bare(value).kind === 'ValueNode'));

/** A pattern fails if it ends in its escape character, which for `bytea` can be spelt `\x5c`. */
function isSafePattern(node: Node): boolean {
  return node.kind === 'ValueNode' && typeof node.value === 'string' && !node.value.includes('\\');
}

function binary(node: NodeOf<'BinaryOperationNode'>, scope: Scope, use: string): string {
  const { walk } = scope;
  const operator = operatorOf(node.operator);
  const left = selected(node.leftOperand, scope, use);
  const right = bare(node.rightOperand);

  const isEquality =
    operator === '=' ? right.kind === 'ValueNode' : operator === 'in' && areValues(right);
  if (left.secret?.kind === 'cell' && isEquality) {
    lookUp(walk, left.secret.column);
    // In parentheses, or an operator next to it could take the secret as its own operand.
    return `(${left.sql} ${operator} ${expression(right, scope, use)})`;
  }

  const isTotal = PATTERN_OPERATORS.includes(operator)
    ? isSafePattern(right)
    : TOTAL_OPERATORS.includes(operator);
  if (!isTotal) walk.risks++;
  const isMembership =
    right.kind === 'SelectQueryNode' && (operator === 'in' || operator === 'not in');
  const leftSql = publicSql(left, use);
  return `${leftSql} ${operator} ${isMembership ? subquery(right, scope, use) : expression(right, scope, use)}`;
}

function unary(node: NodeOf<'UnaryOperationNode'>, scope: Scope, use: string): string {
  const operator = keyword(operatorOf(node.operator), UNARY_OPERATORS);
  if (operator === '-') scope.walk.risks++;
  if (!operator.endsWith('exists')) return `${operator} ${expression(node.operand, scope, use)}`;
  return `${operator} ${subquery(expect(unwrapped(node.operand), 'SelectQueryNode'), scope, undefined)}`;
}

function conditional(node: NodeOf<'CaseNode'>, scope: Scope): string {
  if (node.isStatement) throw unsupported('PostgreSQL has no end case in a query; use end()');
  const part = (word: string, value: unknown): string =>
    value === undefined ? '' : `${word} ${expression(value, scope, 'a case')}`;
  const value = part('', node.value);
  const arms = (node.when ?? []).map((arm) => {
    const { condition, result } = expect(arm, 'WhenNode');
    return part(' when', condition) + part(' then', result);
  });
  return `case${value}${arms.join('')}${part(' else', node.else)} end`;
}

function jsonPath(node: NodeOf<'JSONReferenceNode'>, scope: Scope): string {
  const use = 'a JSON path';
  const { operator, values } = expect(node.traversal, 'JSONOperatorChainNode');
  const last = keyword(operatorOf(operator), keywords('->', '->>'));
  const column = expression(node.reference, scope, use);
  const steps = values.map(
    (value, index) =>
      ` ${index === values.length - 1 ? last : '->'} ${expression(value, scope, use)}`,
  );
  return column + steps.join('');
}

const ROW_TO_JSON = ['to_json', 'to_jsonb', 'row_to_json'];
const ROWS_TO_JSON = ['json_agg', 'jsonb_agg'];

/** `jsonb` rejects some values that `json` takes, which would tell of a secret. */
const jsonFunction = (name: string, secret: Secret | undefined): string =>
  secret ? name.replace('jsonb', 'json') : name;

/** Kysely reads the argument of `jsonAgg('pet.name')` as a table in a schema, and PostgreSQL as a column. */
function rowOrColumn(node: Node, scope: Scope): Expression {
  const { schema, name } = tableName(node);
  if (schema === undefined) return wholeRow(findSource(scope, { schema, name }));
  return findColumn(scope, { schema: undefined, name: schema }, name).output;
}

/** The one argument of a function that makes JSON, which may be a whole row with secrets in it. */
function jsonArgument(given: unknown, scope: Scope, name: string): Expression {
  const node = bare(given);
  const argument =
    node.kind === 'TableNode' ? rowOrColumn(node, scope) : selected(node, scope, `${name}()`);
  return argument.secret?.kind === 'row' ? argument : { sql: publicSql(argument, `${name}()`) };
}

function call(node: NodeOf<'FunctionNode'>, scope: Scope): Expression {
  const name = checkedFunction(node.func, scope.walk.allowed);
  if (!TOTAL_FUNCTIONS.has(name)) scope.walk.risks++;
  if (!ROW_TO_JSON.includes(name) || node.arguments.length !== 1) {
    return { sql: `${name}(${list(node.arguments, scope, `${name}()`)})` };
  }
  const { sql, secret } = jsonArgument(node.arguments[0], scope, name);
  return { sql: `${jsonFunction(name, secret)}(${sql})`, secret };
}

function aggregated(node: NodeOf<'AggregateFunctionNode'>, scope: Scope, name: string): Expression {
  const first = node.aggregated.length === 1 ? bare(node.aggregated[0]) : undefined;
  const only = first?.kind === 'SelectionNode' ? known(first.selection) : first;
  const star = only?.kind === 'ReferenceNode' ? known(only.column) : only;
  if (star?.kind === 'SelectAllNode' && name === 'count' && !node.distinct) {
    if (only?.kind !== 'ReferenceNode' || !only.table) return { sql: '*' };
    const source = findSource(scope, tableName(only.table));
    noteUse(source);
    return { sql: `${source.alias}.*` };
  }
  if (!only || !ROWS_TO_JSON.includes(name))
    return { sql: list(node.aggregated, scope, `${name}()`) };
  const { sql, secret } = jsonArgument(only, scope, name);
  if (secret && node.distinct) throw secretUsed(secret.column, 'distinct');
  return { sql, secret: secret?.kind === 'row' ? { ...secret, kind: 'rows' } : undefined };
}

function aggregate(node: NodeOf<'AggregateFunctionNode'>, scope: Scope): Expression {
  const name = checkedFunction(node.func, scope.walk.allowed);
  scope.walk.risks++;
  const { sql: inside, secret } = aggregated(node, scope, name);
  const order = (by: unknown): string =>
    orderBy(by, scope, (key) => expression(key, scope, 'order by'));
  let sql = `${jsonFunction(name, secret)}(${node.distinct ? 'distinct ' : ''}${inside}${node.orderBy ? ` ${order(node.orderBy)}` : ''})`;
  if (node.withinGroup) sql += ` within group (${order(node.withinGroup)})`;
  if (node.filter)
    sql += ` filter (where ${expression(expect(node.filter, 'WhereNode').where, scope, 'a filter')})`;
  if (node.over) {
    const over = expect(node.over, 'OverNode');
    const keys =
      over.partitionBy &&
      expect(over.partitionBy, 'PartitionByNode').items.map(
        (item) => expect(item, 'PartitionByItemNode').partitionBy,
      );
    const partition = keys ? `partition by ${list(keys, scope, 'partition by')} ` : '';
    sql += ` over (${partition}${over.orderBy ? order(over.orderBy) : ''})`;
  }
  return { sql, secret };
}

const TRAILING_DIRECTION =
  /(?:^|\s)((?:asc|desc)(?:\s+nulls\s+(?:first|last))?|nulls\s+(?:first|last))\s*$/i;

/** Takes the direction off a key such as sql`lower(name) desc`. */
function splitDirection(given: unknown): [key: Node, direction?: string] {
  const node = bare(given);
  if (node.kind !== 'RawNode' || node.sqlFragments.length <= node.parameters.length) return [node];
  const last = node.sqlFragments.at(-1) ?? '';
  const match = TRAILING_DIRECTION.exec(last);
  if (!match) return [node];
  const sqlFragments = [...node.sqlFragments.slice(0, -1), last.slice(0, match.index)];
  return [bare({ ...node, sqlFragments }), match[1]];
}

export function orderBy(given: unknown, scope: Scope, keySql: (key: Node) => string): string {
  const items = expect(given, 'OrderByNode').items.map((item) => {
    const { orderBy: written, collation, direction, nulls } = expect(item, 'OrderByItemNode');
    const [key, trailing] = splitDirection(written);
    // With a collation, the name of an output is an ordinary expression.
    let sql = collation
      ? `${expression(key, scope, 'order by')} collate ${identifier(nameOf(expect(collation, 'CollateNode').collation))}`
      : keySql(key);
    const way = direction ? textOf(direction) : trailing;
    if (way) sql += ` ${keyword(way.toLowerCase().replace(/\s+/g, ' '), DIRECTIONS)}`;
    return nulls ? `${sql} nulls ${keyword(nulls, NULLS)}` : sql;
  });
  return `order by ${items.join(', ')}`;
}

function template(node: NodeOf<'RawNode'>, scope: Scope): Expression {
  scope.walk.risks++;
  const nested = nestedRows(node, scope);
  if (nested) return nested;
  const entries = objectEntries(node);
  if (!entries) return { sql: fragment(piecesOf(node), scope) };
  return objectOf(
    entries.map(([name, value]) => ({ ...selected(value, scope, 'a JSON object'), name })),
  );
}

export function fragment(pieces: readonly Piece[], scope: Scope): string {
  const use = 'raw SQL';
  const words = tokensOf(pieces, scope).map((token) => {
    if (token.kind === 'column') return publicSql(columnAt(token.path, scope).output, use);
    return token.kind === 'part' ? expression(token.part, scope, use) : token.text;
  });
  return words.join(' ');
}
