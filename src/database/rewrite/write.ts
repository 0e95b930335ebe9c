// Inserts, upserts, updates and deletes.
import type { Node, OnConflictClause, ReturningClause } from 'libpg-query';
import { BOTTOM } from '../../runtime/labels/formula.js';
import { databaseError } from '../errors.js';
import { rowOf } from '../ids.js';
import type { Way } from '../meets.js';
import { allOf, boolean, cases, isTrue, select, target, toNode } from '../parse/nodes.js';
import type { Condition } from '../parse/nodes.js';
import type { Late } from '../planning.js';
import { plainRows, valuesOf } from '../resolve/tree.js';
import type { Change, Conflict, Insert } from '../resolve/tree.js';
import { enforce, exists, inScope, isGranted, isWritable } from '../rules.js';
import type { Check } from '../rules.js';
import { expression, optional } from './expression.js';
import { scopeOf } from './filters.js';
import { rowsOf } from './from.js';
import { columnsOf, targets } from './outputs.js';
import { Proposal } from './proposal.js';
import type { Placement, Rewriting } from './rewriting.js';
import { withClause } from './select.js';
import { setClause, slotOf } from './set.js';
import type { SetClause } from './set.js';
import { SharedGrants } from './shared.js';
import { wayOfWrite } from './ways.js';

type Branch = readonly [when: Node, then: Node];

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

/**
 * What a matched row must still meet. It is decided in the `where`, since an error in the `set` of a
 * row that the viewer may not write could tell of its cells.
 */
function lastCondition(
  { planning }: Rewriting,
  write: Change,
  way: Way,
  first: readonly Check[],
  shared: SharedGrants,
): ((isMatched: Condition) => Node) | undefined {
  const { table, alias } = write.target;
  const [scope, { isStrict }] = [scopeOf(write), planning.catalog.policy];
  const locks = way.locks === true && isGranted(planning, scope);
  const isAllowed =
    !(locks || (isStrict && scope !== table.read)) || inScope(planning, scope, rowOf(alias), way);
  const checks = isStrict
    ? [isWritable(planning, table, write.kind, scope, isAllowed), ...first]
    : first;
  const open = checks.filter(({ holds }) => holds !== true);
  const skipped =
    isStrict || isAllowed === true
      ? []
      : [[isTrue(toNode(isAllowed), false), boolean(false)] as const];
  if (open.length + skipped.length === 0 && shared.isEmpty) return undefined;
  const refusals = open.map(
    ({ holds, error }) => [isTrue(toNode(holds), false), planning.raise(error)] as const,
  );
  const ifMatched = (isMatched: Condition, verdict: Node): Branch => [toNode(isMatched), verdict];
  // Only a matched row may take a lock.
  if (way.locks ?? way.isFew) {
    const branches = [...skipped, ...refusals];
    const verdict = shared.foundBefore(branches.length === 0 || cases(branches, boolean(true)));
    return (isMatched) => cases([ifMatched(isMatched, toNode(verdict))], boolean(false));
  }
  // Here the caller's conditions are evaluated again only to refuse.
  const passes: Branch = [toNode(allOf(open.map(({ holds }) => holds))), boolean(true)];
  const [, lastRefusal] = refusals.pop() as Branch;
  const refusal = refusals.length > 0 ? cases(refusals, lastRefusal) : lastRefusal;
  return (isMatched) => cases([passes, ifMatched(isMatched, refusal)], boolean(false));
}

export function change(rewriting: Rewriting, write: Change, placement: Placement): Node {
  const [own, shared] = [withClause(rewriting, write.with), new SharedGrants(rewriting.planning)];
  const way = { ...wayOfWrite(rewriting.planning, write), share: shared.share };
  const set = write.kind === 'update' ? setClause(rewriting, write, way) : undefined;
  const { fromClause, whereClause } = rowsOf(rewriting, {
    ...write,
    last: lastCondition(rewriting, write, way, set?.first ?? [], shared),
  });
  const check = !set || allOf([set.check, enforce(rewriting.planning, set.afterwards)]);
  const rest = {
    withClause: shared.addedTo(own),
    relation: write.target.node,
    whereClause,
    returningClause: returning(rewriting, write, check, placement),
  };
  return set
    ? { UpdateStmt: { ...rest, targetList: set.targetList, fromClause } }
    : { DeleteStmt: { ...rest, usingClause: fromClause } };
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
  write: Insert,
  conflict: Conflict,
  set: SetClause,
  way: Way,
): Condition {
  const { planning } = rewriting;
  const { target: own } = write;
  const check = allOf([enforce(planning, set.first), set.check]);
  const wanted = optional(rewriting, conflict.where);
  const checked =
    wanted && check !== true ? cases([[wanted, toNode(check)]], boolean(false)) : (wanted ?? check);
  const row = rowOf(own.alias);
  const isOwn = allOf([
    exists(planning, own.table, row),
    inScope(planning, scopeOf(write), row, way),
  ]);
  return isOwn === true
    ? checked
    : cases(
        [[toNode(isOwn), toNode(checked)]],
        planning.raise(violation(own.table.name, conflict.constraint)),
      );
}

function onConflict(
  rewriting: Rewriting,
  conflict: Conflict,
  set: SetClause | undefined,
  filter: Condition = true,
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
  return {
    action: 'ONCONFLICT_UPDATE',
    infer,
    targetList: set.targetList,
    whereClause: filter === true ? undefined : toNode(filter),
  };
}

export function insert(rewriting: Rewriting, write: Insert, placement: Placement): Node {
  const { conflict, target: own } = write;
  const shared = new SharedGrants(rewriting.planning);
  const way = { ...wayOfWrite(rewriting.planning, write), share: shared.share };
  const proposal = new Proposal(rewriting, write, way);
  const check = enforce(rewriting.planning, proposal.checks);
  const set = conflict?.set.length ? setClause(rewriting, write, way, proposal) : undefined;
  const rows = plainRows(write.rows)
    ? select({ valuesLists: proposal.valuesLists() })
    : write.rows && rewriting.query(write.rows);
  const filter =
    conflict && set && shared.foundBefore(conflictFilter(rewriting, write, conflict, set, way));
  return {
    InsertStmt: {
      withClause: shared.addedTo(withClause(rewriting, write.with)),
      relation: own.node,
      cols: write.slots.map((slot) => ({ ResTarget: slotOf(rewriting, slot) })),
      override: write.node.override,
      selectStmt: rows && { SelectStmt: rows },
      onConflictClause: conflict && onConflict(rewriting, conflict, set, filter),
      returningClause: returning(
        rewriting,
        write,
        allOf([check, enforce(rewriting.planning, set?.afterwards ?? [])]),
        placement,
      ),
    },
  };
}
