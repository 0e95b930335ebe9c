// Inserts, upserts, updates and deletes.
import type { Node, OnConflictClause, ReturningClause, SelectStmt } from 'libpg-query';
import { BOTTOM } from '../../runtime/labels/formula.js';
import { databaseError } from '../errors.js';
import { rowOf } from '../ids.js';
import { allOf, boolean, cases, list, select, target, toNode } from '../parse/nodes.js';
import type { Condition } from '../parse/nodes.js';
import type { Late } from '../planning.js';
import { plainRows, valuesOf } from '../resolve/tree.js';
import type { Change, Conflict, Insert } from '../resolve/tree.js';
import { enforce, mayTouch } from '../rules.js';
import { expression, expressions, optional } from './expression.js';
import { rowsOf } from './from.js';
import { columnsOf, targets } from './outputs.js';
import { Proposal } from './proposal.js';
import type { Placement, Rewriting } from './rewriting.js';
import { withClause } from './select.js';
import { setClause, slotOf } from './set.js';
import type { SetClause } from './set.js';

/** Ends a write. `check` is evaluated on each row as it was written, in the statement itself. */
function returning(
  rewriting: Rewriting,
  write: Insert | Change,
  check: Condition,
  placement: Placement,
): ReturningClause | undefined {
  const exprs = targets(columnsOf(rewriting, write.names, valuesOf(write.outputs), placement));
  // The name has a space, so that a CTE can return a column of the caller's that is named `checked`.
  if (check !== true) exprs.push(target(toNode(check), 'is checked'));
  return exprs.length > 0 ? { exprs } : undefined;
}

export function change(rewriting: Rewriting, write: Change, placement: Placement): Node {
  const start = { withClause: withClause(rewriting, write.with), relation: write.target.node };
  const { fromClause, whereClause } = rowsOf(rewriting, write);
  if (write.kind === 'delete')
    return {
      DeleteStmt: {
        ...start,
        usingClause: fromClause,
        whereClause,
        returningClause: returning(rewriting, write, true, placement),
      },
    };
  const { targetList, check, afterwards } = setClause(rewriting, write.set, write.target);
  const returningClause = returning(
    rewriting,
    write,
    allOf([check, enforce(rewriting.planning, afterwards)]),
    placement,
  );
  return { UpdateStmt: { ...start, targetList, fromClause, whereClause, returningClause } };
}

const violation =
  (table: string, constraint: string | undefined): Late<Error> =>
  () =>
    databaseError(
      {
        code: '23505',
        table,
        constraint,
        message: 'The conflicting row is outside this handle’s scope.',
      },
      BOTTOM,
    );

/** To the handle a row outside its scope does not exist, so it can only be in the way. */
function conflictFilter(
  rewriting: Rewriting,
  { target: own }: Insert,
  conflict: Conflict,
  check: Condition,
): Condition {
  const { planning } = rewriting;
  const wanted = optional(rewriting, conflict.where);
  const checked =
    wanted && check !== true ? cases([[wanted, toNode(check)]], boolean(false)) : (wanted ?? check);
  const isOwn = mayTouch(planning, own.table, 'update', rowOf(own.alias));
  return isOwn === true
    ? checked
    : cases(
        [[toNode(isOwn), toNode(checked)]],
        planning.raise(violation(own.table.name, conflict.constraint)),
      );
}

function onConflict(
  rewriting: Rewriting,
  write: Insert,
  conflict: Conflict,
  set: SetClause | undefined,
): OnConflictClause {
  const { keys, keyWhere, constraint: conname } = conflict;
  const indexElems = keys.map(({ node, value }) => ({
    IndexElem: { ...node, expr: node.expr && expression(rewriting, value) },
  }));
  const infer =
    keys.length > 0 || conname !== undefined
      ? { indexElems, conname, whereClause: optional(rewriting, keyWhere) }
      : undefined;
  if (!set) return { action: 'ONCONFLICT_NOTHING', infer };
  const filter = conflictFilter(rewriting, write, conflict, set.check);
  return {
    action: 'ONCONFLICT_UPDATE',
    infer,
    targetList: set.targetList,
    whereClause: filter === true ? undefined : toNode(filter),
  };
}

function proposed(rewriting: Rewriting, { rows }: Insert): SelectStmt | undefined {
  const plain = plainRows(rows);
  return plain
    ? select({ valuesLists: plain.map((row) => list(expressions(rewriting, row))) })
    : rows && rewriting.query(rows);
}

export function insert(rewriting: Rewriting, write: Insert, placement: Placement): Node {
  const { conflict, target: own } = write;
  const proposal = new Proposal(rewriting, write);
  const check = enforce(rewriting.planning, proposal.checks);
  const set = conflict?.set.length ? setClause(rewriting, conflict.set, own, proposal) : undefined;
  const rows = proposed(rewriting, write);
  return {
    InsertStmt: {
      withClause: withClause(rewriting, write.with),
      relation: own.node,
      cols: write.slots.map((slot) => ({ ResTarget: slotOf(rewriting, slot) })),
      override: write.node.override,
      selectStmt: rows && { SelectStmt: rows },
      onConflictClause: conflict && onConflict(rewriting, write, conflict, set),
      returningClause: returning(
        rewriting,
        write,
        allOf([check, enforce(rewriting.planning, set?.afterwards ?? [])]),
        placement,
      ),
    },
  };
}
