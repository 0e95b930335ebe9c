// Inserts, updates and deletes.
import type {
  DeleteStmt,
  InsertStmt,
  Node,
  OnConflictClause,
  ResTarget,
  ReturningClause,
  UpdateStmt,
} from 'libpg-query';
import { quoted, unsupported } from '../errors.js';
import { bodyOf, expectNode, reference } from '../parse/nodes.js';
import type { Column, Table } from '../policy/policy.js';
import { expression, optional, outputs, spreadAll, step } from './expression.js';
import { fromClause } from './from.js';
import { within } from './scope.js';
import type { Relation, Scope } from './scope.js';
import { withClause } from './select.js';
import { rowsOf, tableSource } from './sources.js';
import type { Assignment, Change, Conflict, Insert, Slot, TableSource } from './tree.js';

function columnOf({ resolution }: Scope, table: Table, name = ''): Column {
  const column = table.columns.get(name);
  if (column) return column;
  resolution.catalog.missColumn();
  throw unsupported(`the policy names no column ${quoted(`${table.title}.${name}`)}`);
}

const slotOf = ({ name, indirection = [] }: ResTarget, table: Table, scope: Scope): Slot => ({
  column: columnOf(scope, table, name),
  steps: indirection.map((node) => step(node, scope)),
});

function assignments(nodes: readonly Node[] = [], table: Table, scope: Scope): Assignment[] {
  const targets = nodes.map((node) => expectNode(node, 'ResTarget'));
  return targets.flatMap((first, at): Assignment[] => {
    const { source = first.val, colno = 1, ncolumns } = bodyOf(first.val, 'MultiAssignRef') ?? {};
    if (!source) throw unsupported('set needs a value for each column');
    if (colno > 1) return [];
    const slots = targets
      .slice(at, at + (ncolumns ?? 1))
      .map((target) => slotOf(target, table, scope));
    const row = ncolumns === undefined ? undefined : bodyOf(source, 'RowExpr');
    if (!row) {
      const value = expression(source, scope);
      const width =
        value.kind === 'subquery' && value.node.subLinkType === 'EXPR_SUBLINK'
          ? value.query.names.length
          : 0;
      if (ncolumns === undefined || width === ncolumns)
        return [{ slots, value, isRow: ncolumns !== undefined }];
    }
    const values = spreadAll(row?.args ?? [], scope);
    if (values.length !== slots.length)
      throw unsupported('set (…) = needs a row or a subquery with a value for each column');
    return values.map((value, index) => ({
      slots: slots.slice(index, index + 1),
      value,
      isRow: false,
    }));
  });
}

/** Since PostgreSQL 18, `returning` also has each row as it was, and as it is. */
function returning(
  node: ReturningClause | undefined,
  { table, node: sent }: TableSource,
  scope: Scope,
): Pick<Change, 'outputs' | 'names'> {
  const options = (node?.options ?? []).map((option) => expectNode(option, 'ReturningOption'));
  const versions = (node ? ['old', 'new'] : []).flatMap((alias) => {
    const name =
      options.find(({ option }) => option?.endsWith(alias.toUpperCase()))?.value ?? alias;
    const [source, relation] = rowsOf(table, sent, alias, name, scope);
    source.isOptional = true;
    return scope.named.some((other) => other.name === name) ? [] : [relation];
  });
  const all = outputs(node?.exprs, { ...scope, named: [...scope.named, ...versions] });
  return { outputs: all, names: all.map(({ name }) => name) };
}

export function change(kind: Change['kind'], node: UpdateStmt & DeleteStmt, outer: Scope): Change {
  const [ctes, around] = withClause(node.withClause, outer);
  const [target, relation] = tableSource(node.relation ?? {}, around);
  const [from, scope] = fromClause(node.fromClause ?? node.usingClause, around, {
    named: [relation],
    open: [relation],
  });
  const where = optional(node.whereClause, scope);
  const set = assignments(node.targetList, target.table, scope);
  return {
    kind,
    with: ctes,
    target,
    from,
    where,
    set,
    ...returning(node.returningClause, target, scope),
  };
}

function conflict(
  node: OnConflictClause,
  target: TableSource,
  relation: Relation,
  around: Scope,
): Conflict {
  const { infer, action } = node;
  if (action !== 'ONCONFLICT_NOTHING' && action !== 'ONCONFLICT_UPDATE')
    throw unsupported('on conflict may only do nothing, or do update');
  const own = within(around, { named: [relation], open: [relation] });
  const keys = (infer?.indexElems ?? []).map((item) => {
    const key = expectNode(item, 'IndexElem');
    return {
      node: key,
      value: expression(key.expr ?? reference(columnOf(own, target.table, key.name).name), own),
    };
  });
  const [excluded, proposed] = rowsOf(target.table, target.node, 'excluded', 'excluded', around);
  const scope = within(around, { named: [relation, proposed], open: [relation, proposed] });
  return {
    constraint: infer?.conname,
    keys,
    keyWhere: optional(infer?.whereClause, own),
    excluded,
    set: assignments(node.targetList, target.table, scope),
    where: optional(node.whereClause, scope),
  };
}

export function insert(node: InsertStmt, outer: Scope): Insert {
  const { resolution } = outer;
  const [ctes, around] = withClause(node.withClause, outer);
  const [target, relation] = tableSource(node.relation ?? {}, around);
  const { table } = target;
  const rows =
    node.selectStmt && resolution.query(expectNode(node.selectStmt, 'SelectStmt'), around);
  const width = rows?.names.length ?? 0;
  // With no list, the values land in the table's own order. The list is sent, so that a migration cannot change that.
  const given =
    node.cols?.map((column) => expectNode(column, 'ResTarget')) ??
    resolution.catalog
      .columnNames(table)
      .slice(0, width)
      .map((name) => ({ name }));
  if (given.length !== width)
    throw unsupported('an insert must have a value for each of its columns, and no more');
  const slots = given.map((column) => slotOf(column, table, around));
  return {
    kind: 'insert',
    node,
    with: ctes,
    target,
    slots,
    rows,
    conflict: node.onConflictClause && conflict(node.onConflictClause, target, relation, around),
    ...returning(
      node.returningClause,
      target,
      within(around, { named: [relation], open: [relation] }),
    ),
  };
}
