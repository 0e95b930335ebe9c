// The name that PostgreSQL gives to an output that has no alias.
import type { Node } from 'libpg-query';
import { bodyOf, typeOf } from '../parse/nodes.js';
import type { Query } from './tree.js';

const WORDS: Readonly<Record<string, string>> = {
  A_ArrayExpr: 'array',
  RowExpr: 'row',
  CoalesceExpr: 'coalesce',
  GroupingFunc: 'grouping',
  IS_GREATEST: 'greatest',
  IS_LEAST: 'least',
  AEXPR_NULLIF: 'nullif',
  EXISTS_SUBLINK: 'exists',
  ARRAY_SUBLINK: 'array',
};

const lastName = (nodes: readonly Node[] = []): string | undefined =>
  nodes.flatMap((node) => bodyOf(node, 'String')?.sval ?? []).at(-1);

/** The resolved form of each subquery, which knows the name of its own output. */
export const resolvedSubqueries = new WeakMap<object, Query>();

/** A cast or a `case` names an output only if what is inside it does not. */
function strongName(node: Node | undefined): string | undefined {
  if (!node) return undefined;
  if ('ColumnRef' in node) return lastName(node.ColumnRef.fields);
  if ('FuncCall' in node) return lastName(node.FuncCall.funcname);
  if ('TypeCast' in node) return strongName(node.TypeCast.arg);
  if ('CollateClause' in node) return strongName(node.CollateClause.arg);
  if ('CaseExpr' in node) return strongName(node.CaseExpr.defresult);
  if ('A_Indirection' in node)
    return lastName(node.A_Indirection.indirection) ?? strongName(node.A_Indirection.arg);
  if ('SQLValueFunction' in node)
    return node.SQLValueFunction.op?.replace(/^SVFOP_|_N$/g, '').toLowerCase();
  const link = bodyOf(node, 'SubLink');
  if (link?.subLinkType === 'EXPR_SUBLINK') return resolvedSubqueries.get(link)?.names[0];
  return WORDS[
    link?.subLinkType ??
      bodyOf(node, 'MinMaxExpr')?.op ??
      bodyOf(node, 'A_Expr')?.kind ??
      typeOf(node) ??
      ''
  ];
}

function weakName(node: Node | undefined): string | undefined {
  if (!node) return undefined;
  if ('TypeCast' in node) return lastName(node.TypeCast.typeName?.names);
  if ('CaseExpr' in node) return 'case';
  const inner = bodyOf(node, 'CollateClause') ?? bodyOf(node, 'A_Indirection');
  return weakName(inner?.arg);
}

export const defaultName = (node: Node): string => strongName(node) ?? weakName(node) ?? '?column?';
