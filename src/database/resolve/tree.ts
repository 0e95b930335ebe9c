// A statement whose names are resolved. Each `*`, `using` and ordinal is spelt out, and each source
// has an alias of the guard's, so the server cannot take a name for anything else than the guard did.
import type {
  CommonTableExpr,
  IndexElem,
  InsertStmt,
  JoinType,
  LockingClause,
  Node,
  RangeFunction,
  RangeVar,
  SelectStmt,
  SubLink,
} from 'libpg-query';
import { bodyOf, stringsIn } from '../parse/nodes.js';
import type { Column, Table } from '../policy/policy.js';

interface Named {
  readonly alias: string;
  readonly fields: Field[];
  /** Whether an outer join can leave it out. */
  isOptional: boolean;
}

export interface TableSource extends Named {
  readonly kind: 'table';
  readonly table: Table;
  readonly node: RangeVar;
  /** The columns that the statement uses. */
  readonly mentioned: Set<Column>;
}

export interface QuerySource extends Named {
  readonly kind: 'query';
  readonly query: Query;
  readonly isLateral: boolean;
}

export interface CteSource extends Named {
  readonly kind: 'cte';
  readonly cte: Cte;
}

export interface FunctionSource extends Named {
  readonly kind: 'function';
  readonly node: RangeFunction;
  readonly calls: readonly Expression[];
  /** Whether its result may be a row after all. Its column then goes by a name that only a scalar has. */
  readonly isGuessed: boolean;
}

export type Source = TableSource | QuerySource | CteSource | FunctionSource;

export interface Field {
  readonly source: Source;
  /** Unique in its source. */
  readonly key: string;
  readonly index: number;
  /** Of a table. A system column has none. */
  readonly column?: Column | undefined;
}

/** Any node of the parser's that computes from its operands alone. */
export interface Operation {
  readonly kind: 'operation';
  readonly node: Node;
  readonly operands: readonly Expression[];
}

export interface Subquery {
  readonly kind: 'subquery';
  readonly node: SubLink;
  readonly test: Expression | undefined;
  readonly query: Query;
}

/** A whole row, with just the columns that the policy names. */
export interface WholeRow {
  readonly kind: 'row';
  readonly source: Source | undefined;
  readonly outputs: readonly Output[];
  /** As in `count(t.*)`, which reads no column. */
  readonly isCounted?: true;
}

export type Expression =
  | Operation
  | Subquery
  | WholeRow
  | { readonly kind: 'field'; readonly field: Field }
  /** Counted from 0. */
  | { readonly kind: 'parameter'; readonly index: number }
  /** An output of the same query, as a key of `order by`, `group by` or `distinct on`. */
  | { readonly kind: 'position'; readonly index: number };

export interface Output {
  readonly name: string;
  readonly value: Expression;
}

export interface Join {
  readonly kind: 'join';
  readonly type: JoinType;
  readonly left: From;
  readonly right: From;
  readonly on: Expression | undefined;
}

export type From = Source | Join;

export interface Cte {
  readonly alias: string;
  readonly node: CommonTableExpr;
  /** Known before its body is, since a recursive one refers to itself. */
  names: readonly string[] | undefined;
  body: Statement | undefined;
  isSelfReferring?: true;
}

export interface With {
  readonly isRecursive: boolean;
  readonly ctes: readonly Cte[];
}

interface Rows {
  readonly with: With | undefined;
  readonly names: readonly string[];
}

interface Ordered extends Rows {
  readonly node: SelectStmt;
  readonly order: readonly Expression[];
  readonly limit: Expression | undefined;
  readonly offset: Expression | undefined;
}

export interface Select extends Ordered {
  readonly kind: 'select';
  readonly outputs: readonly Output[];
  readonly from: readonly From[];
  readonly where: Expression | undefined;
  /** Empty for a `distinct` over all outputs. */
  readonly distinct: readonly Expression[] | undefined;
  readonly groups: readonly Expression[];
  readonly having: Expression | undefined;
  readonly windows: readonly Expression[];
  readonly locks: readonly { readonly node: LockingClause; readonly of: readonly Source[] }[];
}

export interface Values extends Ordered {
  readonly kind: 'values';
  readonly rows: readonly (readonly Expression[])[];
}

export interface SetOperation extends Ordered {
  readonly kind: 'set';
  readonly left: Query;
  readonly right: Query;
}

export type Query = Select | Values | SetOperation;

/** A column that is written, or a part of it. */
export interface Slot {
  readonly column: Column;
  /** Its subscripts and fields. */
  readonly steps: readonly Expression[];
}

/** With several slots, or with `isRow`, the value is a subquery that gives one for each. */
export interface Assignment {
  readonly slots: readonly Slot[];
  readonly value: Expression;
  readonly isRow: boolean;
}

interface Writing extends Rows {
  readonly target: TableSource;
  /** Its `returning`. */
  readonly outputs: readonly Output[];
}

export interface Conflict {
  readonly constraint: string | undefined;
  readonly keys: readonly { readonly node: IndexElem; readonly value: Expression }[];
  readonly keyWhere: Expression | undefined;
  readonly excluded: TableSource;
  /** Empty for `do nothing`. */
  readonly set: readonly Assignment[];
  readonly where: Expression | undefined;
}

export interface Insert extends Writing {
  readonly kind: 'insert';
  readonly node: InsertStmt;
  readonly slots: readonly Slot[];
  readonly rows: Query | undefined;
  readonly conflict: Conflict | undefined;
}

export interface Change extends Writing {
  readonly kind: 'update' | 'delete';
  readonly set: readonly Assignment[];
  readonly from: readonly From[];
  readonly where: Expression | undefined;
}

export type Statement = Query | Insert | Change;

export const isWrite = (statement: Statement): statement is Insert | Change =>
  'target' in statement;

export function sourcesIn(items: readonly From[], found: Source[] = []): Source[] {
  for (const item of items) {
    if (item.kind === 'join') sourcesIn([item.left, item.right], found);
    else found.push(item);
  }
  return found;
}

export function joinsIn(items: readonly From[], found: Join[] = []): Join[] {
  for (const item of items) {
    if (item.kind !== 'join') continue;
    joinsIn([item.left, item.right], found);
    found.push(item);
  }
  return found;
}

/** The statement whose rows a source gives. */
export const bodyOfSource = (source: Source): Statement | undefined =>
  source.kind === 'query' ? source.query : source.kind === 'cte' ? source.cte.body : undefined;

/** A list of rows with nothing else, in which each cell is assigned by itself. */
export const plainRows = (query: Query | undefined): Values['rows'] | undefined =>
  query?.kind === 'values' && !(query.with ?? query.limit ?? query.offset ?? query.order[0])
    ? query.rows
    : undefined;

const present = (parts: readonly (Expression | undefined)[]): Expression[] =>
  parts.filter((part) => part !== undefined);

/** The expressions of a query, but for its outputs, and for those of the queries in it. */
export function clausesOf(query: Query): Expression[] {
  const ending = present([...query.order, query.limit, query.offset]);
  if (query.kind === 'set') return ending;
  if (query.kind === 'values') return [...query.rows.flat(), ...ending];
  const { from, where, distinct = [], groups, having, windows } = query;
  return [
    ...conditionsOf(from, where),
    ...present([...distinct, ...groups, having, ...windows]),
    ...ending,
  ];
}

/** Those of a `from` and its `where`, and the calls of its functions. */
export const conditionsOf = (from: readonly From[], where: Expression | undefined): Expression[] =>
  present([
    ...sourcesIn(from).flatMap((source) => (source.kind === 'function' ? source.calls : [])),
    ...joinsIn(from).map(({ on }) => on),
    where,
  ]);

/** The queries that stand directly in a query, outside its expressions. */
export function queriesOf(query: Query): Query[] {
  const bodies = (query.with?.ctes ?? []).flatMap(({ body }) =>
    body && !isWrite(body) ? [body] : [],
  );
  if (query.kind === 'set') return [...bodies, query.left, query.right];
  const sources = query.kind === 'select' ? sourcesIn(query.from) : [];
  return [
    ...bodies,
    ...sources.flatMap((source) => (source.kind === 'query' ? [source.query] : [])),
  ];
}

export const valuesOf = (outputs: readonly Output[]): Expression[] =>
  outputs.map(({ value }) => value);

/** The function that an expression calls, if it is one of `pg_catalog`. */
export function builtInCalled(value: Expression): string | undefined {
  const [schema, name] = stringsIn(
    value.kind === 'operation' ? bodyOf(value.node, 'FuncCall')?.funcname : [],
  );
  return schema === 'pg_catalog' ? name : undefined;
}

/** The symbol of an expression's operator. With a schema, it is none that the guard knows. */
export const symbolOf = ({ node }: Operation): string =>
  stringsIn(bodyOf(node, 'A_Expr')?.name).join('.');

/** What stands inside any casts. */
export function uncast(value: Expression): Expression {
  const inner =
    value.kind === 'operation' && 'TypeCast' in value.node ? value.operands[0] : undefined;
  return inner ? uncast(inner) : value;
}

export const isLiteral = (value: Expression): boolean =>
  value.kind === 'operation' && 'A_Const' in value.node;
export const isDefault = (value: Expression): boolean =>
  value.kind === 'operation' && 'SetToDefault' in value.node;

/** A literal or a parameter, or an array of them, with any casts. */
export function isConstant(given: Expression): boolean {
  const value = uncast(given);
  if (value.kind === 'parameter' || isLiteral(value)) return true;
  return (
    value.kind === 'operation' && 'A_ArrayExpr' in value.node && value.operands.every(isConstant)
  );
}

export function conjuncts(value: Expression | undefined, found: Expression[] = []): Expression[] {
  const isChain =
    value?.kind === 'operation' && bodyOf(value.node, 'BoolExpr')?.boolop === 'AND_EXPR';
  if (isChain) for (const operand of value.operands) conjuncts(operand, found);
  else if (value) found.push(value);
  return found;
}

export const parametersIn = (value: Expression): number[] =>
  value.kind === 'operation'
    ? value.operands.flatMap(parametersIn)
    : value.kind === 'parameter'
      ? [value.index]
      : [];
