// The nodes of Kysely's syntax tree that the guard knows, and the fields that it knows of each.
// The guard writes the SQL itself, so what it does not read is never sent; it is refused, not dropped.
import type * as K from 'kysely';
import { quoted, unsupported } from '../../database/errors.js';
import { isObject } from '../../runtime/plumbing/misuse.js';

export type Node =
  | K.AggregateFunctionNode
  | K.AliasNode
  | K.AndNode
  | K.BinaryOperationNode
  | K.CaseNode
  | K.CastNode
  | K.CollateNode
  | K.ColumnNode
  | K.ColumnUpdateNode
  | K.CommonTableExpressionNameNode
  | K.CommonTableExpressionNode
  | K.DataTypeNode
  | K.DefaultInsertValueNode
  | K.DeleteQueryNode
  | K.FetchNode
  | K.FromNode
  | K.FunctionNode
  | K.GroupByItemNode
  | K.GroupByNode
  | K.HavingNode
  | K.IdentifierNode
  | K.InsertQueryNode
  | K.JoinNode
  | K.JSONOperatorChainNode
  | K.JSONReferenceNode
  | K.LimitNode
  | K.OffsetNode
  | K.OnConflictNode
  | K.OnNode
  | K.OperatorNode
  | K.OrderByItemNode
  | K.OrderByNode
  | K.OrNode
  | K.OverNode
  | K.ParensNode
  | K.PartitionByItemNode
  | K.PartitionByNode
  | K.PrimitiveValueListNode
  | K.RawNode
  | K.ReferenceNode
  | K.ReturningNode
  | K.SchemableIdentifierNode
  | K.SelectAllNode
  | K.SelectionNode
  | K.SelectModifierNode
  | K.SelectQueryNode
  | K.SetOperationNode
  | K.TableNode
  | K.TupleNode
  | K.UnaryOperationNode
  | K.UpdateQueryNode
  | K.UsingNode
  | K.ValueListNode
  | K.ValueNode
  | K.ValuesNode
  | K.WhenNode
  | K.WhereNode
  | K.WithNode;

type Kind = Node['kind'];
export type NodeOf<Of extends Kind> = Extract<Node, { kind: Of }>;

const FIELDS: { readonly [Of in Kind]: readonly (keyof NodeOf<Of>)[] } = {
  AggregateFunctionNode: [
    'func',
    'aggregated',
    'distinct',
    'orderBy',
    'withinGroup',
    'filter',
    'over',
  ],
  AliasNode: ['node', 'alias'],
  AndNode: ['left', 'right'],
  BinaryOperationNode: ['leftOperand', 'operator', 'rightOperand'],
  CaseNode: ['value', 'when', 'else', 'isStatement'],
  CastNode: ['expression', 'dataType'],
  CollateNode: ['collation'],
  ColumnNode: ['column'],
  ColumnUpdateNode: ['column', 'value'],
  CommonTableExpressionNameNode: ['table', 'columns'],
  CommonTableExpressionNode: ['name', 'materialized', 'expression'],
  DataTypeNode: ['dataType'],
  DefaultInsertValueNode: [],
  DeleteQueryNode: ['with', 'from', 'using', 'joins', 'where', 'returning'],
  FetchNode: ['rowCount', 'modifier'],
  FromNode: ['froms'],
  FunctionNode: ['func', 'arguments'],
  GroupByItemNode: ['groupBy'],
  GroupByNode: ['items'],
  HavingNode: ['having'],
  IdentifierNode: ['name'],
  InsertQueryNode: [
    'with',
    'into',
    'columns',
    'values',
    'defaultValues',
    'onConflict',
    'returning',
  ],
  JoinNode: ['joinType', 'table', 'on'],
  JSONOperatorChainNode: ['operator', 'values'],
  JSONReferenceNode: ['reference', 'traversal'],
  LimitNode: ['limit'],
  OffsetNode: ['offset'],
  OnConflictNode: [
    'columns',
    'constraint',
    'indexExpression',
    'indexWhere',
    'updates',
    'updateWhere',
    'doNothing',
  ],
  OnNode: ['on'],
  OperatorNode: ['operator'],
  OrderByItemNode: ['orderBy', 'direction', 'nulls', 'collation'],
  OrderByNode: ['items'],
  OrNode: ['left', 'right'],
  OverNode: ['partitionBy', 'orderBy'],
  ParensNode: ['node'],
  PartitionByItemNode: ['partitionBy'],
  PartitionByNode: ['items'],
  PrimitiveValueListNode: ['values'],
  RawNode: ['sqlFragments', 'parameters'],
  ReferenceNode: ['table', 'column'],
  ReturningNode: ['selections'],
  SchemableIdentifierNode: ['schema', 'identifier'],
  SelectAllNode: [],
  SelectionNode: ['selection'],
  SelectModifierNode: ['modifier', 'of'],
  SelectQueryNode: [
    'with',
    'distinctOn',
    'frontModifiers',
    'selections',
    'from',
    'joins',
    'where',
    'groupBy',
    'having',
    'setOperations',
    'orderBy',
    'limit',
    'offset',
    'fetch',
    'endModifiers',
  ],
  SetOperationNode: ['operator', 'all', 'expression'],
  TableNode: ['table'],
  TupleNode: ['values'],
  UnaryOperationNode: ['operator', 'operand'],
  UpdateQueryNode: ['with', 'table', 'updates', 'from', 'joins', 'where', 'returning'],
  UsingNode: ['tables'],
  ValueListNode: ['values'],
  ValueNode: ['value', 'immediate'],
  ValuesNode: ['values'],
  WhenNode: ['condition', 'result'],
  WhereNode: ['where'],
  WithNode: ['expressions', 'recursive'],
};

const KNOWN = new Map<unknown, ReadonlySet<string>>(
  Object.entries(FIELDS).map(([kind, fields]) => [kind, new Set(fields)]),
);

const INSTEAD = new Map<unknown, string>([
  [
    'explain',
    'A plan shows statistics of secret columns. Explain the SQL from compile() on a connection of your own',
  ],
  ['rawModifier', 'Use the builder’s own methods, such as distinct() and forUpdate()'],
  ['endModifiers', 'Leave out modifyEnd'],
  ['MergeQueryNode', 'Use insertInto with onConflict, or updateTable with from'],
  ['JSONPathNode', "PostgreSQL has no ->$; use ref(column, '->')"],
  ['RawNode', 'Use the query builder'],
]);

function unknown(what: string, key: unknown): Error {
  const instead =
    INSTEAD.get(key) ??
    'Write it another way; for migrations and other unchecked SQL, use a plain Kysely';
  return unsupported(`the guard does not know ${what}. ${instead}`);
}

export const misplaced = ({ kind }: { readonly kind: unknown }): Error =>
  unknown(`${quoted(kind)} in this place`, kind);

/** Every node passes through here before any field of it is read. */
export function known(node: unknown): Node {
  const { kind } = (isObject(node) ? node : {}) as { kind?: unknown };
  const fields = KNOWN.get(kind);
  if (!fields) throw unknown(`the node ${quoted(kind)}`, kind);
  for (const key in node as object) {
    if (key === 'kind' || fields.has(key)) continue;
    const field = (node as Record<string, unknown>)[key];
    if (field !== undefined && field !== false)
      throw unknown(`${quoted(key)} in ${quoted(kind)}`, key);
  }
  return node as Node;
}

export function expect<Of extends Kind>(node: unknown, kind: Of): NodeOf<Of> {
  const checked = known(node);
  if (checked.kind !== kind) throw misplaced(checked);
  return checked as NodeOf<Of>;
}

/** The node itself, where `sql.ref`, `sql.lit` and the like have wrapped it in empty raw SQL. */
export function bare(node: unknown): Node {
  const checked = known(node);
  if (checked.kind !== 'RawNode') return checked;
  const { sqlFragments, parameters } = checked;
  const isWrapper =
    parameters.length === 1 &&
    sqlFragments.length === 2 &&
    sqlFragments.every((text) => text === '');
  return isWrapper ? bare(parameters[0]) : checked;
}

/** Likewise, and without its parentheses. */
export function unwrapped(node: unknown): Node {
  const checked = bare(node);
  return checked.kind === 'ParensNode' ? unwrapped(checked.node) : checked;
}

export function nameOf(node: unknown): string {
  const identifier = bare(node);
  if (identifier.kind === 'IdentifierNode' && typeof identifier.name === 'string')
    return identifier.name;
  throw misplaced(identifier);
}

export const columnName = (node: unknown): string => nameOf(expect(node, 'ColumnNode').column);

export interface TableName {
  readonly schema: string | undefined;
  readonly name: string;
}

export function tableName(node: unknown): TableName {
  const { schema, identifier } = expect(expect(node, 'TableNode').table, 'SchemableIdentifierNode');
  return { schema: schema && nameOf(schema), name: nameOf(identifier) };
}

/** A keyword from the tree is text that a caller could have chosen, so it is looked up, never copied. */
export function keyword(word: unknown, words: ReadonlyMap<unknown, string>): string {
  const sql = words.get(word);
  if (sql === undefined) throw unsupported(`the guard does not know ${quoted(word)} in this place`);
  return sql;
}

export const keywords = (...words: string[]): ReadonlyMap<unknown, string> =>
  new Map(words.map((word) => [word, word]));
