// The checks of `setBy` in one update. Columns with one rule share its SQL, which may be long.
import type { Row } from '../ids.js';
import type { Way } from '../meets.js';
import type { Condition } from '../parse/nodes.js';
import type { Planning } from '../planning.js';
import { columnsIn, ownersIn } from '../policy/policy.js';
import type { Column, Rule, Table } from '../policy/policy.js';
import { mayCarry, maySet } from '../rules.js';
import type { Check } from '../rules.js';

type Group = [Column, ...Column[]];

function byRule(columns: readonly Column[]): Group[] {
  const groups = new Map<Rule | undefined, Group>();
  for (const column of columns)
    groups.set(column.setBy, [...(groups.get(column.setBy) ?? []), column] as Group);
  return [...groups.values()];
}

/** Whether a rule can give another answer once these columns have changed. */
export const dependsOn = (rule: Rule | undefined, changed: readonly Column[]): boolean =>
  rule !== undefined && columnsIn(rule).some((column) => changed.includes(column));

export class Setters {
  /** Those of the columns that it sets for which the viewer may be outside `setBy`. */
  readonly guarded: readonly Column[];

  constructor(
    readonly planning: Planning,
    set: readonly Column[],
    readonly before: Row,
    readonly way: Way,
  ) {
    this.guarded = set.filter((column) => maySet(planning, column, [before], way).holds !== true);
  }

  /** On the row as it is. */
  first(columns = this.guarded): Check[] {
    return byRule(columns).map(([column]) =>
      maySet(this.planning, column, [this.before], this.way),
    );
  }

  /** Where the new values of `changed` are at hand too. */
  around(
    after: Row,
    changed: readonly Column[],
    areRepeated: (columns: Group) => Condition,
  ): Check[] {
    const { planning, before, way } = this;
    return byRule(this.guarded).map((group) => {
      const rows = dependsOn(group[0].setBy, changed) ? [before, after] : [before];
      return maySet(planning, group[0], rows, way, areRepeated(group));
    });
  }

  /** For the columns that it leaves as they are, and whose rule gets another owner. */
  carried(table: Table, after: Row, changed: readonly Column[]): Check[] {
    const moved = [...table.columns.values()].filter(
      (own) =>
        own.setBy &&
        !this.guarded.includes(own) &&
        ownersIn(own.setBy).some(({ column }) => changed.includes(column)),
    );
    return byRule(moved).map(([column]) =>
      mayCarry(this.planning, column, this.before, after, this.way),
    );
  }
}
