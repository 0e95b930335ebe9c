// The SQL of a `when`.
import type { Node } from 'libpg-query';
import { isObject, misuse } from '../../runtime/plumbing/misuse.js';
import {
  allOf,
  binary,
  bodyOf,
  derived,
  isNull,
  oneOf,
  select,
  stringsIn,
  sublink,
  target,
  text,
  toNode,
} from '../parse/nodes.js';
import { parseExpression } from '../parse/parser.js';
import type { Column, When } from './policy.js';

export const ofValues =
  (values: readonly (readonly [Column, readonly (string | null)[]])[]): When['sql'] =>
  (valueOf) =>
    toNode(
      allOf(
        values.map(([column, texts]) =>
          oneOf(
            texts.map((one) =>
              one === null ? isNull(valueOf(column)) : binary(valueOf(column), '=', text(one)),
            ),
          ),
        ),
      ),
    );

/** A copy of a tree. Where `change` gives a node, that takes the place of the old one. */
function mapTree(part: unknown, change: (node: Node) => Node | undefined): unknown {
  if (Array.isArray(part)) return part.map((item) => mapTree(item, change));
  if (!isObject(part)) return part;
  return (
    change(part as Node) ??
    Object.fromEntries(Object.entries(part).map(([key, field]) => [key, mapTree(field, change)]))
  );
}

/** Some calls and operators have a syntax of their own, which the guard does not print. */
function plainly(node: Node): Node | undefined {
  const [call, operation] = [bodyOf(node, 'FuncCall'), bodyOf(node, 'A_Expr')];
  if (
    call?.funcformat === 'COERCE_SQL_SYNTAX' &&
    bodyOf(call.funcname?.at(-1), 'String')?.sval !== 'extract'
  )
    return mapTree({ FuncCall: { ...call, funcformat: 'COERCE_EXPLICIT_CALL' } }, plainly) as Node;
  return /LIKE|SIMILAR/.test(operation?.kind ?? '')
    ? (mapTree({ A_Expr: { ...operation, kind: 'AEXPR_OP' } }, plainly) as Node)
    : undefined;
}

const pathOf = (node: Node): string[] | undefined =>
  bodyOf(node, 'ColumnRef')?.fields?.map((field) => bodyOf(field, 'String')?.sval ?? '*');

export interface Trusted extends Pick<When, 'sql' | 'columns'> {
  /** Whether its subqueries may read that column of that table. */
  readonly mayRead: (table: string, column: string) => boolean;
}

/** It goes by names alone, so it may say yes where the server reads another column of that name. */
function readsOf(tree: Node): Trusted['mayRead'] {
  const [tables, rows, names] = [new Set<string>(), new Set(['*']), new Set<string>()];
  const unread = new Set<Node | undefined>();
  mapTree(tree, (node) => {
    const [table, join, link] = [
      bodyOf(node, 'RangeVar'),
      bodyOf(node, 'JoinExpr'),
      bodyOf(node, 'SubLink'),
    ];
    const alias = table?.alias ?? join?.alias;
    if (table) tables.add(table.relname ?? '');
    if (table ?? alias) rows.add(alias?.aliasname ?? table?.relname ?? '');
    if (alias?.colnames ?? join?.isNatural) names.add('*');
    for (const name of stringsIn(join?.usingClause)) names.add(name);
    if (link?.subLinkType === 'EXISTS_SUBLINK')
      for (const output of bodyOf(link.subselect, 'SelectStmt')?.targetList ?? [])
        unread.add(bodyOf(output, 'ResTarget')?.val);
    const name = unread.has(node) ? undefined : pathOf(node)?.at(-1);
    if (name !== undefined) names.add(name);
    return undefined;
  });
  const readsRows = [...rows].some((row) => names.has(row));
  return (table, column) => tables.has(table) && (readsRows || names.has(column));
}

export function ofSql(sql: string, table: string, own: ReadonlyMap<string, Column>): Trusted {
  const fault = (what: string): Error => misuse(`the SQL of a when of ${table} ${what}`);
  let tree: Node;
  try {
    tree = mapTree(parseExpression(sql), plainly) as Node;
  } catch (thrown) {
    throw fault(
      `cannot be read: ${(thrown as Error).message.replace(/^query refused: |\.$/g, '')}`,
    );
  }
  const columns = new Set<Column>();
  const columnOf = (path: readonly string[]): Column | undefined =>
    path.length === 1 || path.at(-2) === table ? own.get(path.at(-1) ?? '') : undefined;
  const unknown: string[] = [];
  let subqueries = 0;
  mapTree(tree, (node) => {
    const path = pathOf(node);
    const column = path && columnOf(path);
    if ('ParamRef' in node) throw fault('may have no parameter');
    if ('SubLink' in node) subqueries++;
    if (column) columns.add(column);
    else if (path) unknown.push(path.join('.'));
    return undefined;
  });
  if (subqueries === 0 && unknown.length > 0)
    throw fault(`names ${unknown.join(', ')}, which is not in its columns`);

  const inPlace: When['sql'] = (valueOf) =>
    mapTree(tree, (node) => {
      const column = columnOf(pathOf(node) ?? []);
      return column && valueOf(column);
    }) as Node;
  // Only the server can tell whose column a name in a subquery is, so the row gets its table's name.
  const underName: When['sql'] = (valueOf) => {
    const row = select({
      targetList: Array.from(columns, (column) => target(valueOf(column), column.name)),
    });
    return sublink(
      'EXPR_SUBLINK',
      select({ targetList: [target(tree)], fromClause: [derived(row, table)] }),
    );
  };
  return {
    sql: subqueries > 0 ? underName : inPlace,
    columns: [...columns],
    mayRead: readsOf(tree),
  };
}
