// The `set` of an update or an upsert, with the checks on each row that it changes.
import type { Node, ResTarget } from 'libpg-query';
import { unsupported } from '../errors.js';
import { labelIn } from '../flows.js';
import { collated, ownerType, rowOf } from '../ids.js';
import type { Row } from '../ids.js';
import type { Way } from '../meets.js';
import {
  allOf,
  barrier,
  bytewise,
  cast,
  coalesce,
  derived,
  isSame,
  reference,
  select,
  sublink,
  target,
  TEXT,
  toNode,
  wholeRow,
} from '../parse/nodes.js';
import type { Condition } from '../parse/nodes.js';
import { parseType } from '../parse/parser.js';
import { columnsIn, isRowRule, isSecret, leavesOf, rulesOf } from '../policy/policy.js';
import type { Column, Rule } from '../policy/policy.js';
import { isDefault } from '../resolve/tree.js';
import type { Assignment, Change, Insert, Slot, TableSource } from '../resolve/tree.js';
import { enforce, inScopes, mayLand, mayRelabel, staysInScope } from '../rules.js';
import type { Check } from '../rules.js';
import { expression, expressions } from './expression.js';
import { scopeOf } from './filters.js';
import type { Proposal } from './proposal.js';
import type { Rewriting } from './rewriting.js';
import { dependsOn, Setters } from './setters.js';
import { columnsSet } from './ways.js';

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
  /** What each row must meet before the `set` is evaluated. */
  readonly first: readonly Check[];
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
        if (isRowRule(column.label) && input.column.label === column.label) return [];
        return [mayLand(planning, labelIn(rowOf(own.alias), input.column.label), column, after)];
      }),
    ),
  );
}

/** The cells that stay, or that go into a new value, and whose label reads one of `columns`. */
function relabeledBy(
  { checked }: Rewriting,
  set: readonly Assignment[],
  own: TableSource,
  columns: readonly Column[],
): Column[] {
  const inputs = set.flatMap(({ value }) => checked.inputs.get(value) ?? []);
  const isOverwritten = (column: Column): boolean =>
    set.some(({ slots }) =>
      slots.some((slot) => slot.column === column && slot.steps.length === 0),
    ) &&
    !inputs.some(
      (input) => 'source' in input && input.source === own && input.column.label === column.label,
    );
  const { unseen } = own.table;
  return [...own.table.columns.values(), ...(unseen ? [unseen] : [])].filter(
    (column) => dependsOn(column.label, columns) && !isOverwritten(column),
  );
}

const isWhole = ({ slots, value, isRow }: Assignment): boolean =>
  !isRow && !isDefault(value) && slots.every(({ steps }) => steps.length === 0);

export function setClause(
  rewriting: Rewriting,
  write: Insert | Change,
  way: Way,
  proposal?: Proposal,
): SetClause {
  const { planning } = rewriting;
  const { target: own } = write;
  const { table } = own;
  const set = write.kind === 'insert' ? (write.conflict?.set ?? []) : write.set;
  const [before, scope] = [rowOf(own.alias), scopeOf(write)];
  const plain = (all: readonly Assignment[]): Node[] =>
    all.flatMap((assignment) => assigned(rewriting, assignment));
  // A generated column changes with others, so a `when` over it would flip unnoticed.
  for (const leaf of rulesOf(planning.catalog.policy, table).flatMap(leavesOf))
    if ('sql' in leaf) for (const column of leaf.columns) ownerType(planning, column);
  const setters = new Setters(planning, columnsSet(write), before, way);
  // A secret is never compared, so it cannot be repeated.
  const repeatable = setters.guarded.filter(
    (column) =>
      !isSecret(column) && set.some((each) => each.slots[0]?.column === column && isWhole(each)),
  );
  const owners = set.filter(({ slots }) =>
    slots.some(({ column }) => table.ruleColumns.has(column) || repeatable.includes(column)),
  );
  if (owners.length === 0) {
    const checks = landings(
      rewriting,
      set,
      own,
      inScopes(planning, [table.read, scope], before),
      proposal,
    );
    return {
      targetList: plain(set),
      first: setters.first(),
      check: enforce(planning, checks),
      afterwards: [],
    };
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
  const areKept = (all: readonly Column[]): Condition =>
    allOf(
      all.map((column) =>
        isSame(bytewise(cast(before.sql(column), TEXT)), bytewise(cast(after.sql(column), TEXT))),
      ),
    );
  const hasSql = (rule: Rule): boolean =>
    leavesOf(rule).some((leaf) => 'isSql' in leaf && leaf.isSql);
  const checks = [
    ...relabeledBy(rewriting, set, own, columns).map((column) =>
      mayRelabel(
        planning,
        column,
        before,
        after,
        hasSql(column.label) && areKept(columnsIn(column.label)),
      ),
    ),
    ...landings(rewriting, set, own, after, proposal),
    ...setters.carried(table, after, columns),
  ];
  if (!owners.every(isWhole)) {
    if (checks.some(({ holds }) => holds !== true))
      throw unsupported(
        `${columns[0]?.title ?? ''} decides who reads a secret or sets a column, so it must be set to a whole value of its own, and not by a subscript, a row or default`,
      );
    const first = setters.first();
    return {
      targetList: plain(set),
      first,
      check: true,
      afterwards: [staysInScope(planning, table, 'update', scope, before, way), ...first],
    };
  }
  const first = setters.first(setters.guarded.filter((column) => !repeatable.includes(column)));
  const check = enforce(planning, [
    ...(dependsOn(scope, columns)
      ? [staysInScope(planning, table, 'update', scope, after, way)]
      : []),
    ...setters.around(
      after,
      columns,
      (all) => all.every((column) => repeatable.includes(column)) && areKept(all),
    ),
    ...checks,
  ]);
  if (check === true) return { targetList: plain(set), first, check, afterwards: [] };
  // Only here are the old and the new owners both at hand. Each new one is evaluated once, so the
  // value that is checked is the one that is written, also when a concurrent writer forces a retry.
  // `coalesce` takes no function that gives a set, with which there might be no row to check.
  const values = owners.map(({ value }, index) => {
    const column = columns[index] as Column;
    const given = coalesce(typed(expression(rewriting, value), column, 'bare'));
    return target(collated(planning, given, column), column.name);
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
    first,
    check: true,
    afterwards: [],
  };
}
