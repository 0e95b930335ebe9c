// Selects, set operations, `values` and `with`.
import type { CommonTableExpr, Node, SelectStmt, WithClause } from 'libpg-query';
import { keyAt } from '../label/layout.js';
import { list, NOTHING, relation, select, strings, toNode } from '../parse/nodes.js';
import { positionsIn } from '../resolve/select.js';
import { valuesOf } from '../resolve/tree.js';
import type { Cte, Query, Select, With } from '../resolve/tree.js';
import { expressions, optional } from './expression.js';
import { having } from './fence.js';
import { rowsOf } from './from.js';
import { columnsOf, taggedFields, targets } from './outputs.js';
import type { Placement, Rewriting } from './rewriting.js';
import { mayJoin } from './ways.js';

function cte(rewriting: Rewriting, own: Cte): CommonTableExpr {
  const { node, alias, body, names = [] } = own;
  const { search_clause: search, cycle_clause: cycle } = node;
  const keys = (columns: readonly Node[] | undefined): Node[] =>
    strings(...positionsIn(own, columns).map(keyAt));
  return {
    ctename: alias,
    aliascolnames: (search ?? cycle) ? strings(...names.map((_, index) => keyAt(index))) : [],
    ctematerialized: node.ctematerialized,
    ctequery: body && rewriting.statement(body),
    search_clause: search && { ...search, search_col_list: keys(search.search_col_list) },
    cycle_clause: cycle && { ...cycle, cycle_col_list: keys(cycle.cycle_col_list) },
  };
}

export const withClause = (
  rewriting: Rewriting,
  clause: With | undefined,
): WithClause | undefined =>
  clause && {
    recursive: clause.isRecursive,
    ctes: clause.ctes.map((own) => ({ CommonTableExpr: cte(rewriting, own) })),
  };

function simple(rewriting: Rewriting, query: Select, placement: Placement): SelectStmt {
  const { fromClause, whereClause, guard } = rowsOf(rewriting, {
    ...query,
    mayJoin:
      rewriting.planning.catalog.policy.grants.size > 0 &&
      mayJoin(rewriting.checked, rewriting.risks, query),
  });
  const columns = columnsOf(rewriting, query.names, valuesOf(query.outputs), placement);
  if (placement.tellsScope) columns.push(toNode(guard()));
  return {
    distinctClause:
      query.distinct?.length === 0 ? [NOTHING] : expressions(rewriting, query.distinct ?? []),
    targetList: targets(columns),
    fromClause,
    whereClause,
    groupClause: expressions(rewriting, query.groups),
    groupDistinct: query.node.groupDistinct,
    havingClause: query.having && having(rewriting, query.having),
    windowClause: expressions(rewriting, query.windows),
    lockingClause: query.locks.map(({ node, of }) => ({
      LockingClause: {
        ...node,
        lockedRels: of.map(({ alias }) => ({ RangeVar: relation(undefined, alias) })),
      },
    })),
  };
}

function body(rewriting: Rewriting, query: Query, placement: Placement): SelectStmt {
  if (query.kind === 'select') return simple(rewriting, query, placement);
  const { secrecies = rewriting.checked.outputs.get(query) ?? [], isResult } = placement;
  placement.onFields?.(...taggedFields(query.names, secrecies));
  const part = { secrecies, isResult };
  if (query.kind === 'values')
    return {
      valuesLists: query.rows.map((row) => list(columnsOf(rewriting, query.names, row, part))),
    };
  return {
    op: query.node.op,
    all: query.node.all,
    larg: rewriting.query(query.left, part),
    rarg: rewriting.query(query.right, part),
  };
}

export const query = (rewriting: Rewriting, own: Query, placement: Placement = {}): SelectStmt =>
  select({
    withClause: withClause(rewriting, own.with),
    ...body(rewriting, own, placement),
    sortClause: expressions(rewriting, own.order),
    limitCount: optional(rewriting, own.limit),
    limitOffset: optional(rewriting, own.offset),
    limitOption: own.node.limitOption,
  });
