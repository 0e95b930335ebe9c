// Which way the grants of a scope are best looked up. Any way gives the same rows.
import type { Checked } from '../check/check.js';
import type { Way } from '../meets.js';
import { bodyOf } from '../parse/nodes.js';
import type { Planning } from '../planning.js';
import { grantsBehind, grantsIn } from '../policy/families.js';
import { mix, ownersIn } from '../policy/policy.js';
import type { Column } from '../policy/policy.js';
import {
  clausesOf,
  conjuncts,
  isConstant,
  joinsIn,
  plainRows,
  sourcesIn,
  symbolOf,
} from '../resolve/tree.js';
import type {
  Change,
  Expression,
  From,
  Insert,
  Select,
  Source,
  TableSource,
} from '../resolve/tree.js';
import { usesOf } from '../resolve/uses.js';
import { grantChanges } from '../rules.js';
import type { Risks } from './risks.js';

/** The columns of `source` that the conditions set equal to something for which `isKnown` holds. */
function pinned(
  source: TableSource,
  conditions: readonly Expression[],
  isKnown: (value: Expression) => boolean,
  kinds: RegExp,
): Column[] {
  return conditions.flatMap((value) => {
    if (
      value.kind !== 'operation' ||
      symbolOf(value) !== '=' ||
      !kinds.test(bodyOf(value.node, 'A_Expr')?.kind ?? '')
    )
      return [];
    const own = value.operands
      .slice(0, 2)
      .find((operand) => operand.kind === 'field' && operand.field.source === source);
    const isPinned =
      own?.kind === 'field' &&
      value.operands.every((operand) => operand === own || isKnown(operand));
    return isPinned ? (own.field.column ?? []) : [];
  });
}

const hasKey = (
  { catalog }: Planning,
  { table }: TableSource,
  columns: readonly Column[],
): boolean =>
  catalog
    .live(table)
    ?.keys.some((key) => key.every((name) => columns.some((column) => column.name === name))) ??
  false;

/** Whether a `where` leaves one row of a table at most. Only grants make use of that. */
export const isByKey = (
  planning: Planning,
  source: TableSource,
  where: Expression | undefined,
): boolean =>
  planning.catalog.policy.grants.size > 0 &&
  hasKey(planning, source, pinned(source, conjuncts(where), isConstant, /^AEXPR_OP$/));

/** The tables of which the conditions pick a few rows, by a key or by an id in another table. */
export function keyedIn(
  planning: Planning,
  sources: readonly Source[],
  from: readonly From[],
  where: Expression | undefined,
): Set<Source> {
  const conditions = [...conjuncts(where), ...joinsIn(from).flatMap(({ on }) => conjuncts(on))];
  const keyed = new Set<Source>();
  const isEarlier = (other: Source, own: Source): boolean =>
    keyed.has(other) || sources.indexOf(other) < sources.indexOf(own);
  // The second round finds a table that is reached from one after it.
  for (const source of [...sources, ...sources]) {
    if (source.kind !== 'table') continue;
    const isKnown = (value: Expression): boolean =>
      [...usesOf(value).sources].every((other) => other !== source && isEarlier(other, source));
    const columns = pinned(source, conditions, isKnown, /^AEXPR_(OP|IN|OP_ANY)$/);
    const isId = (column: Column): boolean =>
      ownersIn(source.table.read).some((owner) => owner.column === column) ||
      planning.catalog.live(source.table)?.references.some((key) => key.column === column.name) ===
        true;
    if (columns.some(isId) || hasKey(planning, source, columns)) keyed.add(source);
  }
  return keyed;
}

/** In a join, a scope may be decided after anything else of its query. So none of that may fail, or lock. */
export function mayJoin({ root }: Checked, risks: Risks, query: Select): boolean {
  if (query !== root || query.locks.length > 0) return false;
  const clauses = clausesOf(query).filter(
    (value) => value !== query.limit && value !== query.offset,
  );
  const keys = query.outputs.filter(
    (_, index) =>
      query.distinct?.length === 0 || clauses.some((value) => hasPosition(value, index)),
  );
  return (
    !risks.anyCanFail([...clauses, ...keys.map(({ value }) => value)]) &&
    !sourcesIn(query.from).some((source) => risks.sourceCanFail(source))
  );
}

const hasPosition = (value: Expression, index: number): boolean =>
  value.kind === 'position'
    ? value.index === index
    : value.kind === 'operation' && value.operands.some((operand) => hasPosition(operand, index));

export const columnsSet = (write: Insert | Change): Column[] =>
  (write.kind === 'insert' ? (write.conflict?.set ?? []) : write.set).flatMap(({ slots }) =>
    slots.map(({ column }) => column),
  );

/** Whether an update or a delete has one row at most, under a policy for which that matters. */
export const isOfOneRow = (planning: Planning, write: Insert | Change): boolean =>
  write.kind !== 'insert' && isByKey(planning, write.target, write.where);

/** A write that changes a grant locks the rows that authorise it. Else a viewer could undo their own removal. */
export function wayOfWrite(planning: Planning, write: Insert | Change): Way {
  const { grants } = planning.catalog.policy;
  const { table } = write.target;
  const columns = columnsSet(write);
  const changed = [
    ...grantsIn(grants, table, columns),
    ...(write.kind === 'update' ? [] : grantsIn(grants, table)),
  ];
  for (const grant of changed) grantChanges(planning, grant);
  const isFew =
    write.kind === 'insert' ? plainRows(write.rows) !== undefined : isOfOneRow(planning, write);
  if (changed.length === 0) return { isFew };
  const scopes = mix('both', [
    table[write.kind],
    ...(columns.length > 0 ? [table.update] : []),
    ...[...table.columns.values()].flatMap(({ setBy }) => setBy ?? []),
  ]);
  const changesRows = write.kind === 'insert' ? columns.length > 0 : !isFew;
  const mayChangeOwn =
    changesRows && [...grantsBehind(grants, scopes)].some((grant) => grant.table === table);
  return mayChangeOwn ? { locks: true, isDownward: true } : { locks: true, isFew };
}
