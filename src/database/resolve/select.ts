// Selects, set operations, `values` and `with`.
import type { Node, SelectStmt, WithClause } from 'libpg-query';
import { quoted, unsupported } from '../errors.js';
import { isSameTree } from '../parse/known.js';
import { bodyOf, expectNode, itemsIn, stringsIn, typeOf } from '../parse/nodes.js';
import { operandsOf } from '../parse/operands.js';
import {
  checkType,
  expression,
  operation,
  optional,
  outputs,
  spreadAll,
  step,
  writtenAs,
} from './expression.js';
import { fromClause } from './from.js';
import { expectRelation, findAmong, newAlias, within } from './scope.js';
import type { OnNames, Scope } from './scope.js';
import { renamed } from './sources.js';
import type { Cte, Expression, Output, Query, Select, With } from './tree.js';

/** Gives the clause, and the scope of the statement that follows it. */
export function withClause(node: WithClause | undefined, outer: Scope): [With | undefined, Scope] {
  if (!node) return [undefined, outer];
  const { recursive: isRecursive = false } = node;
  const visible = new Map<string, () => Cte>();
  const scope = { ...within(outer), ctes: visible };
  const pending = (node.ctes ?? []).map((item) => {
    const own = expectNode(item, 'CommonTableExpr');
    for (const mark of [own.cycle_clause?.cycle_mark_value, own.cycle_clause?.cycle_mark_default])
      if (mark && 'TypeCast' in mark) checkType(mark.TypeCast.typeName, scope);
    // With a space in it, so that it shadows no table.
    const cte: Cte = {
      alias: `with ${newAlias(outer.resolution)}`,
      node: own,
      names: undefined,
      body: undefined,
    };
    const declare: OnNames = (names) => {
      cte.names = renamed(
        names.map((name) => ({ name })),
        { colnames: own.aliascolnames },
      ).map(({ name }) => name);
    };
    let isStarted = false;
    const resolved = (): Cte => {
      if (isStarted) return cte;
      isStarted = true;
      cte.body = outer.resolution.statement(own.ctequery as Node, scope, declare);
      declare(cte.body.names);
      return cte;
    };
    if (visible.has(own.ctename ?? ''))
      throw unsupported(`the query has two tables ${quoted(own.ctename)}; rename one`);
    if (!isRecursive) resolved();
    visible.set(own.ctename ?? '', resolved);
    return resolved;
  });
  return [{ isRecursive, ctes: pending.map((resolved) => resolved()) }, scope];
}

function isSameOutput(a: Output, b: Output): boolean {
  if (a.value.kind === 'field' && b.value.kind === 'field') return a.value.field === b.value.field;
  return writtenAs.has(a) && isSameTree(writtenAs.get(a), writtenAs.get(b));
}

/** What the keys of a query may refer to. A set operation has only names. */
interface Selected {
  readonly names: readonly string[];
  readonly outputs?: readonly Output[];
  readonly scope: Scope;
}

/** A key of `order by`, `group by` or `distinct on`. It may be the name or the number of an output. */
function key(node: Node, { names, outputs: all, scope }: Selected, use: string): Expression {
  const ordinal = bodyOf(node, 'A_Const')?.ival;
  if (ordinal) {
    const index = (ordinal.ival ?? 0) - 1;
    // Past the caller's outputs lie the guard's own.
    if (index < 0 || index >= names.length)
      throw unsupported(`${use} has a number that is not that of a selected column`);
    return { kind: 'position', index };
  }
  const [first, ...more] = bodyOf(node, 'ColumnRef')?.fields ?? [];
  const name = more.length === 0 ? bodyOf(first, 'String')?.sval : undefined;
  const isColumn =
    use === 'group by' && name !== undefined && findAmong(scope.open, name) !== undefined;
  const index = name === undefined || isColumn ? -1 : names.indexOf(name);
  if (index >= 0) {
    const isOther = (output: Output): boolean =>
      output.name === name && !isSameOutput(output, all?.[index] ?? output);
    if (all?.slice(index + 1).some(isOther))
      throw unsupported(`${use} ${quoted(name)} is ambiguous`);
    return { kind: 'position', index };
  }
  if (!all)
    throw unsupported(
      `${use} of a union or a values list takes only the name or the number of a column`,
    );
  const { aliases } = scope.resolution;
  const value = expression(node, scope);
  if (scope.resolution.aliases === aliases) return value;
  // Each copy of a subquery gets aliases of its own, so the server would not see that they are the same.
  const repeated = all.findIndex((output) => isSameTree(writtenAs.get(output), node));
  return repeated < 0 ? value : { kind: 'position', index: repeated };
}

/** The server takes each part of a tuple or a grouping set for a key of its own. */
function groupKey(node: Node, selected: Selected): Expression {
  const isTuple = bodyOf(node, 'RowExpr')?.row_format === 'COERCE_IMPLICIT_CAST';
  if (!isTuple && !('GroupingSet' in node)) return key(node, selected, 'group by');
  return operation(
    node,
    operandsOf(node).map((part) => groupKey(part, selected)),
  );
}

function ending(
  node: SelectStmt,
  selected: Selected,
): Pick<Query, 'node' | 'names' | 'order' | 'limit' | 'offset'> {
  const { scope, names } = selected;
  const sorted = (item: Node): Expression =>
    operation(
      item,
      operandsOf(item).map((part) => key(part, selected, 'order by')),
    );
  return {
    node,
    names,
    order: (node.sortClause ?? []).map(sorted),
    limit: optional(node.limitCount, scope),
    offset: optional(node.limitOffset, scope),
  };
}

function locksOf(node: SelectStmt, scope: Scope): Select['locks'] {
  return (node.lockingClause ?? []).map((item) => {
    const lock = expectNode(item, 'LockingClause');
    const of = (lock.lockedRels ?? []).map((locked) => {
      // Prisma and Drizzle may write the schema too, which the server would not take.
      const { relname = '' } = expectNode(locked, 'RangeVar');
      const { source } = expectRelation({ ...scope, outer: undefined }, [relname]);
      if (!source) throw unsupported('a join cannot be locked. Name its tables');
      return source;
    });
    return { node: lock, of };
  });
}

export function query(node: SelectStmt, outer: Scope, onNames?: OnNames): Query {
  const [ctes, around] = withClause(node.withClause, outer);
  if ((node.larg ?? node.valuesLists) && node.lockingClause)
    throw unsupported('a union or a values list cannot be locked');
  if (node.larg && node.rarg) {
    const left = query(node.larg, around);
    onNames?.(left.names);
    const right = query(node.rarg, around);
    // Or a column of the caller's would line up with one of the guard's.
    if (left.names.length !== right.names.length)
      throw unsupported('the arms of a union, intersect or except must have as many columns');
    return {
      kind: 'set',
      with: ctes,
      left,
      right,
      ...ending(node, { names: left.names, scope: within(around) }),
    };
  }
  if (node.valuesLists) {
    const scope = within(around);
    const rows = node.valuesLists.map((row) => spreadAll(itemsIn(row), scope));
    const names = (rows[0] ?? []).map((_, index) => `column${index + 1}`);
    if (rows.some((row) => row.length !== names.length || row.length === 0))
      throw unsupported('the rows of a values list must have as many columns');
    return { kind: 'values', with: ctes, rows, ...ending(node, { names, scope }) };
  }
  const [from, scope] = fromClause(node.fromClause, around);
  const all = outputs(node.targetList, scope);
  const selected = { names: all.map(({ name }) => name), outputs: all, scope };
  return {
    kind: 'select',
    with: ctes,
    from,
    outputs: all,
    where: optional(node.whereClause, scope),
    distinct: node.distinctClause?.filter(typeOf).map((item) => key(item, selected, 'distinct on')),
    groups: (node.groupClause ?? []).map((item) => groupKey(item, selected)),
    having: optional(node.havingClause, scope),
    windows: (node.windowClause ?? []).map((item) => step(item, scope)),
    locks: locksOf(node, scope),
    ...ending(node, selected),
  };
}

/** The positions of the columns that a `search` or a `cycle` names. */
export function positionsIn({ names = [] }: Cte, columns: readonly Node[] | undefined): number[] {
  return stringsIn(columns).map((name) => {
    if (!names.includes(name))
      throw unsupported(`search or cycle names ${quoted(name)}, which is no column of its query`);
    return names.indexOf(name);
  });
}
