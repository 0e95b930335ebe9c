// Whether a reader meets a rule in a row, as SQL. A grant is looked up in the same statement, over
// all rows of its table, as they were before that statement.
import type { Node, SelectStmt } from 'libpg-query';
import { unescapeName } from '../runtime/labels/formula.js';
import type { Formula } from '../runtime/labels/formula.js';
import { clausesOf, ofClause } from '../runtime/labels/groups.js';
import { itemsOf, single } from '../runtime/labels/set.js';
import { asParameter, holdsAny, idIn, ownerType, rowOf } from './ids.js';
import type { Id, Row } from './ids.js';
import { apart, commonType, givenId, isAmong, isSameId, itemsOfId, unionOf } from './matching.js';
import {
  allOf,
  barrier,
  derived,
  isTrue,
  oneOf,
  recursive,
  reference,
  relation,
  select,
  sublink,
  target,
  toNode,
} from './parse/nodes.js';
import type { Condition } from './parse/nodes.js';
import { fixed } from './planning.js';
import type { Known, Planning } from './planning.js';
import { armsOf, familyIn, hasChoice, isChain, usesGrants } from './policy/families.js';
import type { Arm } from './policy/families.js';
import { NOBODY } from './policy/owners.js';
import { isOwnership, isRowRule } from './policy/policy.js';
import type { Column, Grant, Ownership, Rule, Table } from './policy/policy.js';
import { alternativesOf, groupsIn, held, howMany, flowsKnown } from './readers.js';

interface Written {
  readonly table: Table;
  readonly row: Row;
  /** The families for which it has counted already, so that a tree ends. */
  readonly counted?: readonly string[];
}

/** How to look grants up. The answer is the same either way. */
export interface Way {
  /** From the reader down to all ids that they hold, which suits a list. Else up from the row's id. */
  readonly isDownward?: boolean;
  /** Whether the planner may make a join of it. If not, it is decided where its row is read. */
  readonly mayJoin?: boolean;
  /** Whether it is asked of only a few rows. Then each step is planned by itself, which takes less time. */
  readonly isFew?: boolean;
  /** Whether the rows that grant it are locked, so that nobody revokes them unnoticed. */
  readonly locks?: boolean;
  /** With `isDownward`: gives a select of the same ids, which the statement finds only once. */
  readonly share?: ((ids: SelectStmt) => SelectStmt) | undefined;
  /** A row that the statement has just written. Its own grants count too. */
  readonly written?: Written | undefined;
  /** Whether only what can never change counts: no grant, and no SQL. */
  readonly isForGood?: boolean;
}

class Meeting {
  readonly #grants: Planning['catalog']['policy']['grants'];

  constructor(
    readonly planning: Planning,
    /** It has no groups. */
    readonly reader: Known<Formula>,
  ) {
    this.#grants = planning.catalog.policy.grants;
  }

  rule(rule: Rule, row: Row, way: Way): Condition {
    if (!isRowRule(rule)) return this.#label(rule, way);
    switch (rule.kind) {
      case 'owners':
        return oneOf(
          rule.owners.map(({ family, column }) =>
            this.#holds(family, idIn(this.planning, row, column), way),
          ),
        );
      case 'when':
        return !(rule.isSql && way.isForGood) && rule.sql(row.sql);
      case 'either':
        return oneOf(rule.parts.map((part) => this.rule(part, row, way)));
      case 'both':
        return allOf(rule.parts.map((part) => this.rule(part, row, way)));
    }
  }

  #label(label: Formula, way: Way): Condition {
    const { planning, reader } = this;
    if (label === NOBODY) return false;
    const isDirect = flowsKnown(planning, fixed(label), reader);
    if (isDirect || way.isForGood || !usesGrants(this.#grants, label)) return isDirect;
    const holds = (name: string): Condition => {
      const family = familyIn(name);
      if (flowsKnown(planning, fixed(ofClause(single(name))), reader)) return true;
      const arms = family === name ? [] : armsOf(this.#grants, family);
      const id =
        arms.length > 0 &&
        givenId(planning, unescapeName(name.slice(family.length + 1)), this.#typeOf(arms));
      return id && this.#holds(family, id, { ...way, isDownward: false });
    };
    return allOf(clausesOf(label).map((clause) => oneOf(itemsOf(clause).map(holds))));
  }

  #directly(family: string, id: Id): Condition {
    return holdsAny(this.planning, id, held(this.reader, family, id.type.kind));
  }

  /** One that all ids of a family can be cast to, and keep their text. */
  #typeOf(arms: readonly Arm[], ...others: Id['type'][]): Id['type'] {
    const columns = arms.flatMap(({ grant, step }) =>
      step ? [grant.id, step.column] : [grant.id],
    );
    return commonType([...columns.map((column) => ownerType(this.planning, column)), ...others]);
  }

  #holds(family: string, id: Id, way: Way): Condition {
    const grants = way.isForGood ? undefined : this.#grants.get(family);
    if (!grants) return this.#directly(family, id);
    const arms = armsOf(this.#grants, family);
    const isTree = arms.some(({ step }) => step);
    if (way.isDownward) {
      const { share, ...inside } = way;
      const all = this.#allHeld(family, arms, inside);
      // The planner's guess at the size of a tree is too far out to plan a join by.
      const mayJoin = way.mayJoin === true && !isTree;
      return all !== undefined && isAmong(id, share?.(all) ?? all, this.#typeOf(arms), mayJoin);
    }
    const inner = { ...way, mayJoin: true };
    const found = isTree
      ? [this.#upTheTree(family, arms, id, inner)]
      : [
          this.#directly(family, id),
          ...grants.map((grant) => this.#granted(grant, [grant.to], id, inner)),
        ];
    const kept = way.mayJoin ? found : found.map(unjoined);
    return oneOf([...kept, ...grants.map((grant) => this.#byWrittenRow(grant, id, way))]);
  }

  #byWrittenRow({ family, table, id: column, to }: Grant, id: Id, way: Way): Condition {
    const { written } = way;
    if (written?.table !== table || written.counted?.includes(family)) return false;
    const counted = [...(written.counted ?? []), family];
    return allOf([
      isSameId(id, idIn(this.planning, written.row, column)),
      this.rule(to, written.row, { ...way, written: { ...written, counted } }),
    ]);
  }

  /** A select of the rows of a granting table that meet `rules` and `more`, if there can be any. */
  #rows(
    { table }: Grant,
    rules: readonly Rule[],
    way: Way,
    more: (row: Row) => [Condition, Node[]],
  ): SelectStmt | undefined {
    const { planning } = this;
    const alias = planning.newAlias();
    const row = rowOf(alias);
    const [own, outputs] = more(row);
    const wayOf = (rule: Rule): Way => {
      if (!way.isDownward) return way;
      return way.locks
        ? { ...way, mayJoin: false }
        : { ...way, mayJoin: true, isDownward: !isChain(this.#grants, rule) };
    };
    const where = allOf([own, ...rules.map((rule) => this.rule(rule, row, wayOf(rule)))]);
    if (where === false) return undefined;
    const isLocked = way.locks && planning.catalog.live(table)?.isView === false;
    return select({
      targetList: outputs.map((output) => target(output)),
      fromClause: [{ RangeVar: relation(table.schema, table.name, alias) }],
      whereClause: toNode(where),
      lockingClause: isLocked
        ? [{ LockingClause: { strength: 'LCS_FORSHARE', waitPolicy: 'LockWaitBlock' } }]
        : [],
    });
  }

  #granted(grant: Grant, rules: readonly Rule[], id: Id, way: Way): Condition {
    const rows = this.#rows(grant, rules, way, (row) => [
      isSameId(id, idIn(this.planning, row, grant.id)),
      [],
    ]);
    return rows !== undefined && sublink('EXISTS_SUBLINK', way.isFew ? barrier(rows) : rows);
  }

  /** The ids in one column of such rows. A select that locks can neither spread an array nor stand in a union. */
  #ids(
    grant: Grant,
    rules: readonly Rule[],
    way: Way,
    [column, type]: [Column, Id['type']],
    test: (row: Row) => Condition = () => true,
  ): SelectStmt[] {
    const { planning } = this;
    const items = (node: Node): Node =>
      itemsOfId({ node, type: ownerType(planning, column) }, type);
    const rows = this.#rows(grant, rules, way, (row) => [
      test(row),
      [way.locks ? row.sql(column) : items(row.sql(column))],
    ]);
    if (!rows) return [];
    return [way.locks ? apart(planning, rows, items) : rows];
  }

  /** All ids that `start` leads to by the steps of a tree, in one direction. A cycle in the data ends. */
  #closure(
    [start, type]: [SelectStmt, Id['type']],
    arms: readonly Arm[],
    way: Way,
    last: (id: Id) => Condition,
  ): SelectStmt {
    const { planning } = this;
    const [name, next] = [`with ${planning.newAlias()}`, planning.newAlias()];
    const reached: Id = { node: reference(name, 'id'), type };
    const steps = arms.flatMap(({ grant, step, rest }) => {
      if (!step) return [];
      const [from, to] = way.isDownward ? [step.column, grant.id] : [grant.id, step.column];
      const near = { ...way, isDownward: false, mayJoin: true };
      return this.#ids(grant, rest, near, [to, type], (row) =>
        isSameId(reached, idIn(planning, row, from)),
      );
    });
    const [all, further] = [{ RangeVar: relation(undefined, name) }, unionOf(steps)];
    const again =
      further &&
      select({
        targetList: [target(reference(next, 'id'))],
        fromClause: [all, derived(further, next, ['id'], true)],
      });
    return select({
      withClause: recursive(name, 'id', start, again),
      targetList: [target(reached.node)],
      fromClause: [all],
      whereClause: toNode(last(reached)),
    });
  }

  #upTheTree(family: string, arms: readonly Arm[], id: Id, way: Way): Condition {
    // A cast to the tree's own type could fail on a hidden row, or take '01' for 1.
    const type = this.#typeOf(arms, id.type);
    const start = select({ targetList: [target(itemsOfId(id, type))] });
    const isHeld = (reached: Id): Condition =>
      oneOf([
        this.#directly(family, reached),
        ...arms.map(
          ({ grant, step, rest }) =>
            !step && this.#granted(grant, rest, reached, { ...way, isFew: true }),
        ),
      ]);
    return sublink('EXISTS_SUBLINK', this.#closure([start, type], arms, way, isHeld));
  }

  /** A select of all ids of a family that the reader holds, if they can hold any. */
  #allHeld(family: string, arms: readonly Arm[], way: Way): SelectStmt | undefined {
    const { planning } = this;
    const type = this.#typeOf(arms);
    const ids = held(this.reader, family, type.kind);
    // An arm with nothing in it would still keep the planner from making a join.
    const own =
      howMany(planning, ids) > 0
        ? [
            select({
              targetList: [
                target(
                  itemsOfId(
                    { node: asParameter(planning, ids), type: { ...type, isArray: true } },
                    type,
                  ),
                ),
              ],
            }),
          ]
        : [];
    const granted = arms.flatMap(({ grant, step, rest }) =>
      step ? [] : this.#ids(grant, rest, way, [grant.id, type]),
    );
    const start = unionOf([...own, ...granted]);
    if (!start || !arms.some(({ step }) => step)) return start;
    return this.#closure([apart(planning, start), type], arms, way, () => true);
  }
}

/** The planner makes no join of this, and looks it up for each row by itself. */
const unjoined = (condition: Condition): Condition =>
  typeof condition !== 'boolean' && 'SubLink' in condition ? isTrue(condition) : condition;

/** A row's label flows to a reader who is one of its owners, or a group of which all are. */
function isOwnedBy(
  planning: Planning,
  rule: Ownership,
  row: Row,
  reader: Known<Formula>,
): Condition {
  const isOwner = (one: Known<Formula>): Condition =>
    new Meeting(planning, one).rule(rule, row, { isForGood: true });
  return oneOf([
    isOwner(reader),
    ...groupsIn(planning, reader).map((group) => allOf(group.map(isOwner))),
  ]);
}

export function meets(
  planning: Planning,
  rule: Rule,
  row: Row,
  reader: Known<Formula>,
  way: Way = {},
): Condition {
  const { grants } = planning.catalog.policy;
  const needsGrants = !way.isForGood && usesGrants(grants, rule);
  if (!needsGrants && !isRowRule(rule))
    return rule !== NOBODY && flowsKnown(planning, fixed(rule), reader);
  if (!needsGrants && isOwnership(rule)) return isOwnedBy(planning, rule, row, reader);
  // Under an `or`, no join is made, and only an array lets an index serve.
  const own = {
    ...way,
    mayJoin: way.mayJoin === true && !hasChoice(rule),
    isDownward: way.isDownward === true && !(way.mayJoin && isChain(grants, rule)),
  };
  return allOf(
    alternativesOf(planning, reader).map((one) => new Meeting(planning, one).rule(rule, row, own)),
  );
}
