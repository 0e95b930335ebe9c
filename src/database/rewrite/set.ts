// The `set` of an update or an upsert, with the checks on each row that it changes.
import type { Node, ResTarget } from 'libpg-query';
import { unsupported } from '../errors.js';
import { labelIn } from '../flows.js';
import { ownerType, rowOf } from '../ids.js';
import type { Row } from '../ids.js';
import {
  barrier,
  cast,
  coalesce,
  derived,
  reference,
  select,
  sublink,
  target,
  toNode,
  wholeRow,
} from '../parse/nodes.js';
import type { Condition } from '../parse/nodes.js';
import { parseType } from '../parse/parser.js';
import { isOwnership } from '../policy/policy.js';
import type { Column } from '../policy/policy.js';
import { isDefault } from '../resolve/tree.js';
import type { Assignment, Slot, TableSource } from '../resolve/tree.js';
import { enforce, inScopes, mayLand, mayRelabel, staysInScope } from '../rules.js';
import type { Check } from '../rules.js';
import { expression, expressions } from './expression.js';
import type { Proposal } from './proposal.js';
import type { Rewriting } from './rewriting.js';

export const slotOf = (rewriting: Rewriting, { column, steps }: Slot): ResTarget => ({
  name: column.name,
  indirection: expressions(rewriting, steps),
});

const fromRow = (slots: readonly ResTarget[], source: Node): Node[] =>
  slots.map((slot, index) => ({
    ResTarget: {
      ...slot,
      val: { MultiAssignRef: { source, colno: index + 1, ncolumns: slots.length } },
    },
  }));

function assigned(rewriting: Rewriting, { slots, value, isRow }: Assignment): Node[] {
  const [targets, val] = [
    slots.map((slot) => slotOf(rewriting, slot)),
    expression(rewriting, value),
  ];
  return isRow ? fromRow(targets, val) : targets.map((slot) => ({ ResTarget: { ...slot, val } }));
}

export interface SetClause {
  readonly targetList: Node[];
  /** What must still be evaluated on each row that changes, before or after. No owner changes in it. */
  readonly check: Condition;
  /** What can be evaluated only on the row as it was written. */
  readonly afterwards: readonly Check[];
}

function landings(
  rewriting: Rewriting,
  set: readonly Assignment[],
  own: TableSource,
  after: Row,
  proposal?: Proposal,
): Check[] {
  const { planning, checked } = rewriting;
  return set.flatMap(({ slots, value }) =>
    slots.flatMap(({ column }) =>
      (checked.inputs.get(value) ?? []).flatMap((input) => {
        if ('of' in input) return [mayLand(planning, input, column, after)];
        if (proposal && input.source !== own)
          return proposal.landings(input.column, (from) => mayLand(planning, from, column, after));
        // A cell with the very same label moves with it, and `mayRelabel` has covered that.
        if (isOwnership(column.label) && input.column.label === column.label) return [];
        return [mayLand(planning, labelIn(rowOf(own.alias), input.column.label), column, after)];
      }),
    ),
  );
}

export function setClause(
  rewriting: Rewriting,
  set: readonly Assignment[],
  own: TableSource,
  proposal?: Proposal,
): SetClause {
  const { planning } = rewriting;
  const { table } = own;
  const before = rowOf(own.alias);
  const plain = (all: readonly Assignment[]): Node[] =>
    all.flatMap((assignment) => assigned(rewriting, assignment));
  const owners = set.filter(({ slots }) =>
    slots.some(({ column }) => table.ownerColumns.has(column)),
  );
  if (owners.length === 0) {
    const checks = landings(
      rewriting,
      set,
      own,
      inScopes(planning, [table.read, table.update], before),
      proposal,
    );
    return { targetList: plain(set), check: enforce(planning, checks), afterwards: [] };
  }

  const columns = owners.flatMap(({ slots }) => slots.map(({ column }) => column));
  const alias = rewriting.newAlias();
  const typed = (node: Node, column: Column, form: 'bare' | 'sized'): Node =>
    cast(node, parseType(ownerType(planning, column)[form]));
  // A value that is too long for its column is cut short only here. The assignment then fails.
  const after: Row = {
    key: alias,
    sql: (column) =>
      columns.includes(column)
        ? typed(reference(alias, column.name), column, 'sized')
        : before.sql(column),
  };
  const relabeled = [...table.columns.values()].filter(
    ({ label }) =>
      isOwnership(label) && label.owners.some(({ column }) => columns.includes(column)),
  );
  const checks = [
    ...relabeled.map((column) => mayRelabel(planning, column, before, after)),
    ...landings(rewriting, set, own, after, proposal),
  ];

  if (
    owners.some(
      ({ slots, value, isRow }) =>
        isRow || isDefault(value) || slots.some(({ steps }) => steps.length > 0),
    )
  ) {
    if (checks.some(({ holds }) => holds !== true))
      throw unsupported(
        `${columns[0]?.title ?? ''} decides who reads a secret, so it must be set to a whole value of its own, and not by a subscript, a row or default`,
      );
    return {
      targetList: plain(set),
      check: true,
      afterwards: [staysInScope(planning, table, 'update', before)],
    };
  }
  const check = enforce(planning, [staysInScope(planning, table, 'update', after), ...checks]);
  if (check === true) return { targetList: plain(set), check, afterwards: [] };
  // Only here are the old and the new owners both at hand. Each new one is evaluated once, so the
  // value that is checked is the one that is written, also when a concurrent writer forces a retry.
  // `coalesce` takes no function that gives a set, with which there might be no row to check.
  const values = owners.map(({ value }, index) => {
    const column = columns[index] as Column;
    return target(coalesce(typed(expression(rewriting, value), column, 'bare')), column.name);
  });
  const fromClause = [derived(barrier(select({ targetList: values })), alias)];
  const row = sublink(
    'EXPR_SUBLINK',
    select({ targetList: [target(wholeRow(alias))], fromClause, whereClause: toNode(check) }),
  );
  const others = plain(set.filter((assignment) => !owners.includes(assignment)));
  return {
    targetList: [
      ...fromRow(
        columns.map(({ name }) => ({ name })),
        row,
      ),
      ...others,
    ],
    check: true,
    afterwards: [],
  };
}
