// Which fields of an expression hold other expressions.
import type { Node } from 'libpg-query';
import { misplaced } from './known.js';
import { typeOf } from './nodes.js';

const OPERANDS: Readonly<Record<string, readonly string[]>> = {
  A_Const: [],
  SQLValueFunction: [],
  SetToDefault: [],
  A_Expr: ['lexpr', 'rexpr'],
  A_ArrayExpr: ['elements'],
  A_Indirection: ['arg', 'indirection'],
  BoolExpr: ['args'],
  NullTest: ['arg'],
  BooleanTest: ['arg'],
  TypeCast: ['arg'],
  CollateClause: ['arg'],
  FuncCall: ['args', 'agg_order', 'agg_filter', 'over'],
  CaseExpr: ['arg', 'args', 'defresult'],
  RowExpr: ['args'],
  CoalesceExpr: ['args'],
  MinMaxExpr: ['args'],
  GroupingFunc: ['args'],
  GroupingSet: ['content'],
};

/** These are no expressions, and only hold some. */
const HOLDERS: Readonly<Record<string, readonly string[]>> = {
  List: ['items'],
  SortBy: ['node'],
  WindowDef: ['partitionClause', 'orderClause', 'startOffset', 'endOffset'],
  A_Indices: ['lidx', 'uidx'],
  CaseWhen: ['expr', 'result'],
  NamedArgExpr: ['arg'],
  String: [],
};

type Change = (operand: Node) => Node;

function mapFields(body: object, fields: readonly string[], change: Change): object {
  const copy: Record<string, unknown> = { ...body };
  for (const field of fields) {
    const value = copy[field] as Node | Node[] | undefined;
    if (value === undefined) continue;
    if (Array.isArray(value)) copy[field] = value.map((item) => mapPart(item, change));
    else if (field === 'over') copy[field] = mapFields(value, HOLDERS['WindowDef'] ?? [], change);
    else copy[field] = mapPart(value, change);
  }
  return copy;
}

function mapPart(node: Node, change: Change): Node {
  return HOLDERS[typeOf(node) ?? ''] ? mapOperands(node, change) : change(node);
}

/** A copy of `node` with each of its operands changed, always in the same order. */
export function mapOperands(node: Node, change: Change): Node {
  const type = typeOf(node) ?? '';
  const fields = OPERANDS[type] ?? HOLDERS[type];
  if (!fields) throw misplaced(node);
  if (fields.length === 0) return node;
  return {
    [type]: mapFields((node as Record<string, object>)[type] ?? {}, fields, change),
  } as Node;
}

export function operandsOf(node: Node): Node[] {
  const operands: Node[] = [];
  mapOperands(node, (operand) => {
    operands.push(operand);
    return operand;
  });
  return operands;
}

export function withOperands(node: Node, operands: readonly Node[]): Node {
  let index = 0;
  return mapOperands(node, () => operands[index++] as Node);
}
