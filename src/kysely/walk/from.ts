// Where rows come from: tables, subqueries, CTEs and joins. Each table is filtered to its scope.
import { quoted, unsupported } from '../../database/errors.js';
import { oneOf } from '../../database/flows.js';
import type { Condition, Row } from '../../database/flows.js';
import { isOwnership, isSecret, tableSql } from '../../database/policy.js';
import type { Column, Table } from '../../database/policy.js';
import { cellOf, outputOf } from '../../database/results.js';
import type { Field, Output } from '../../database/results.js';
import { exists, existsInView, inScopes, isInView, notInView } from '../../database/rules.js';
import { conditions, conjunction } from './filter.js';
import {
  bare,
  columnName,
  expect,
  keyword,
  misplaced,
  nameOf,
  tableName,
  unwrapped,
} from './nodes.js';
import type { Node, NodeOf, TableName } from './nodes.js';
import { findCte, newAlias, noteUse, within } from './scope.js';
import type { Cte, Scope, Source, Walk } from './scope.js';

export const rowOf = (alias: string): Row => ({ sql: (column) => `${alias}.${column.sql}` });

export function findTable({ tables }: Walk, { schema, name }: TableName): Table {
  const table = tables.get(tableSql(schema, name));
  if (table) return table;
  throw unsupported(
    `the policy names no table ${quoted(schema === undefined ? name : `${schema}.${name}`)}`,
  );
}

/** Unlike `is not null`, this asks about the row, and not about its columns. */
const presence = (alias: string): string => `(${alias}.* is distinct from null)`;

function add(source: Source): Source {
  source.scope.sources.push(source);
  noteUse(source);
  return source;
}

interface Scan {
  readonly table: Table;
  readonly name: TableName;
  readonly alias: string;
  /** Given where more is known of its rows than their columns. */
  readonly row?: Row;
  readonly isOptional?: boolean;
  /** In a view: gathers the secret columns that the query uses. */
  readonly mentioned?: Set<Column> | undefined;
}

/** `guard` is as in `Source`. */
export function addTable(
  scope: Scope,
  { table, name, alias, row = rowOf(alias), isOptional, mentioned }: Scan,
  guard?: Condition,
): Source {
  const { walk } = scope;
  const isPresent = isOptional ? presence(alias) : undefined;
  const output = (column: Column): Output => {
    const secret =
      isSecret(column) && !mentioned ? cellOf(walk.statement, column, row, isPresent) : undefined;
    const plain = { name: column.name, sql: row.sql(column), secret };
    if (!mentioned || !isSecret(column)) return plain;
    if (!isInView(walk, column)) throw notInView(walk, column);
    mentioned.add(column);
    // Even a comparison can fail, by a cast that the server adds.
    walk.risks++;
    return plain;
  };
  return add({
    schema: name.schema,
    name: name.name,
    alias,
    scope,
    isPresent,
    guard: guard !== undefined && isPresent ? oneOf([guard, `not ${isPresent}`]) : guard,
    all: () => {
      const outputs: Output[] = [];
      for (const column of table.columns.values())
        if (!mentioned || isInView(walk, column)) outputs.push(output(column));
      return outputs;
    },
    named: (wanted) => {
      const column = table.columns.get(wanted);
      return column ? [output(column)] : [];
    },
  });
}

function addRelation(
  scope: Scope,
  name: string,
  { fields, hasHiddenRows }: Omit<Cte, 'sql'>,
  isOptional: boolean,
): string {
  const alias = newAlias(scope.walk);
  const outputs = fields.map((field) => outputOf(alias, field));
  add({
    schema: undefined,
    name,
    alias,
    scope,
    isPresent: isOptional ? presence(alias) : undefined,
    guard: hasHiddenRows ? true : undefined,
    all: () => outputs,
    named: (wanted) => outputs.filter((output) => output.name === wanted),
  });
  return alias;
}

export function aliased(given: unknown): [node: Node, alias: string | undefined] {
  const node = bare(given);
  return node.kind === 'AliasNode' ? [unwrapped(node.node), nameOf(node.alias)] : [node, undefined];
}

interface Position {
  readonly isLateral?: boolean;
  /** Whether an outer join can leave it out. */
  readonly isOptional: boolean;
  /** Under a right or full join, neither `on` nor `where` can hold its filter. */
  readonly filtersItself: boolean;
}

type Item = readonly [sql: string, filter: Condition];

function tableItem(scope: Scope, table: Table, name: TableName, position: Position): Item {
  const { walk } = scope;
  const alias = newAlias(walk);
  const row = rowOf(alias);
  const mentioned = walk.isView ? new Set<Column>() : undefined;
  // Which columns a view mentions is known only at its end.
  const filter =
    mentioned && [...table.columns.values()].some(({ label }) => isOwnership(label))
      ? walk.statement.later(() => String(existsInView(walk, table, row, mentioned)))
      : exists(walk, table, row);
  const isFenced = filter !== true && position.filtersItself;
  const guard = filter === true ? undefined : isFenced || filter;
  const { isOptional } = position;
  const visible = inScopes(walk, [table.read], row);
  addTable(scope, { table, name, alias, row: visible, isOptional, mentioned }, guard);
  const sql = `${table.sql} as ${alias}`;
  return isFenced
    ? [`(select * from ${sql} where ${filter} offset 0) as ${alias}`, true]
    : [sql, filter];
}

function item(given: unknown, scope: Scope, position: Position): Item {
  const { walk } = scope;
  const [node, alias] = aliased(given);
  if (node.kind === 'TableNode') {
    const name = tableName(node);
    const cte = findCte(scope, name);
    if (cte)
      return [
        `${cte.sql} as ${addRelation(scope, alias ?? name.name, cte, position.isOptional)}`,
        true,
      ];
    const shown = alias === undefined ? name : { schema: undefined, name: alias };
    return tableItem(scope, findTable(walk, name), shown, position);
  }
  if (node.kind !== 'SelectQueryNode' || alias === undefined) throw misplaced(node);
  const start = walk.uses.length;
  const outer = position.isLateral ? scope : (scope.outer ?? scope);
  const { fields, sql, fenced } = walk.query(node, outer, { mayBeJoined: true });
  const hasHiddenRows = walk.uses.length > start;
  const own = addRelation(scope, alias, { fields, hasHiddenRows }, position.isOptional);
  return [`(${hasHiddenRows ? fenced : sql}) as ${own}`, true];
}

const JOINS = new Map<unknown, string>([
  ['InnerJoin', 'inner join'],
  ['LeftJoin', 'left join'],
  ['RightJoin', 'right join'],
  ['FullJoin', 'full join'],
  ['CrossJoin', 'cross join'],
  ['LateralInnerJoin', 'inner join lateral'],
  ['LateralLeftJoin', 'left join lateral'],
  ['LateralCrossJoin', 'cross join lateral'],
]);

export interface From {
  readonly sql: string;
  /** For the `where`. */
  readonly filters: readonly Condition[];
}

export function fromClause(
  items: readonly unknown[],
  joinNodes: readonly unknown[],
  scope: Scope,
): From {
  scope.isFiltering = true;
  const joins = joinNodes.map((node) => expect(node, 'JoinNode'));
  const words = joins.map(({ joinType }) => keyword(joinType, JOINS));
  const filtersItself = words.some((word) => word.startsWith('right') || word.startsWith('full'));
  const filters: Condition[] = [];
  let sql = '';
  for (const node of items) {
    const [text, filter] = item(node, scope, { isOptional: filtersItself, filtersItself });
    filters.push(filter);
    sql += `${sql && ', '}${text}`;
  }

  joins.forEach(({ table, on }, index) => {
    const word = words[index] ?? '';
    const isLeft = word.startsWith('left');
    const position = {
      isLateral: word.endsWith('lateral'),
      isOptional: isLeft || filtersItself,
      filtersItself,
    };
    const [text, filter] = item(table, scope, position);
    const own = on ? conditions(expect(on, 'OnNode').on, scope, 'a join') : [];
    if (!isLeft) filters.push(filter);
    sql += ` ${word} ${text}`;
    if (on || isLeft) sql += ` on ${conjunction(isLeft ? [filter, ...own] : own)}`;
  });
  return { sql, filters };
}

function cteOf(
  node: NodeOf<'CommonTableExpressionNode'>,
  scope: Scope,
  ctes: Map<string, Cte>,
  isRecursive: boolean,
): string {
  const { walk } = scope;
  const { table, columns } = expect(node.name, 'CommonTableExpressionNameNode');
  const { name } = tableName(table);
  const names = columns?.map(columnName) ?? [];
  // With a space in it, so that it shadows no table.
  const sql = `"with ${++walk.aliases}"`;
  const declare = (found: readonly Field[], hasHiddenRows: boolean): void => {
    const fields = found.map((field, index) => ({ ...field, name: names[index] ?? field.name }));
    ctes.set(name, { sql, fields, hasHiddenRows });
  };
  const start = walk.uses.length;
  const onFields = (fields: readonly Field[]): void => {
    if (isRecursive) declare(fields, true);
  };
  const query = walk.query(unwrapped(node.expression), scope, { mayBeJoined: true, onFields });
  const hasHiddenRows = walk.uses.length > start;
  declare(query.fields, hasHiddenRows);
  const isKept = hasHiddenRows || node.materialized;
  const mode = isKept === undefined ? '' : isKept ? 'materialized ' : 'not materialized ';
  return `${sql} as ${mode}(${query.sql})`;
}

/** Gives the clause, and the scope of the statement that follows it. */
export function withClause(given: unknown, outer: Scope): [sql: string, scope: Scope] {
  if (given === undefined) return ['', within(outer)];
  const { expressions, recursive = false } = expect(given, 'WithNode');
  const ctes = new Map<string, Cte>();
  const scope = { ...within(outer), ctes };
  const items = expressions.map((node) =>
    cteOf(expect(node, 'CommonTableExpressionNode'), scope, ctes, recursive),
  );
  return [`with ${recursive ? 'recursive ' : ''}${items.join(', ')} `, within(scope)];
}
