// The rows that an insert proposes. Where the owners of one are plain values, it is checked before
// it is sent. Otherwise the check is made in `returning`, on every row as it was written.
import type { Node } from 'libpg-query';
import type { Formula } from '../../runtime/labels/formula.js';
import { WRITTEN } from '../check/write.js';
import { labelIn } from '../flows.js';
import type { Place } from '../flows.js';
import { asText, collated, ownerType, rowOf } from '../ids.js';
import type { Row } from '../ids.js';
import type { Way } from '../meets.js';
import { allOf, bodyOf, cases, cast, isSame, list, not, oneOf, toNode } from '../parse/nodes.js';
import type { Condition } from '../parse/nodes.js';
import { parseType } from '../parse/parser.js';
import type { Known, Late } from '../planning.js';
import { idsIn } from '../policy/owners.js';
import type { IdType, Ids } from '../policy/owners.js';
import { columnsIn } from '../policy/policy.js';
import type { Column } from '../policy/policy.js';
import { isConstant, isDefault, parametersIn, plainRows } from '../resolve/tree.js';
import type { Expression, Insert } from '../resolve/tree.js';
import { enforce, isGranted, mayLand, maySet, secretUsed, staysInScope } from '../rules.js';
import type { Check } from '../rules.js';
import { expression } from './expression.js';
import type { Rewriting } from './rewriting.js';

const NO_VALUE: Expression = { kind: 'position', index: 0 };

type Values = readonly Expression[];

const isCertain =
  (type: IdType) =>
  (value: unknown): boolean =>
    idsIn(value, type) !== undefined;
const idsAt =
  (index: number, type: IdType): Late<Ids> =>
  ({ values }) =>
    idsIn(values[index], type) ?? [];
const these = (ids: Ids): Known<Ids> => ({ key: JSON.stringify(ids), of: () => ids });

export class Proposal {
  readonly checks: Check[] = [];
  readonly #rows: readonly Values[];
  /** Whether a labeled value in it can be checked only once its row is written. */
  #hasUnchecked = false;
  /** The check of the scope, where it is made before the row is inserted. */
  readonly #gate: Condition | undefined;

  constructor(
    readonly rewriting: Rewriting,
    readonly insert: Insert,
    way: Way,
  ) {
    const { planning } = rewriting;
    const { target, slots } = insert;
    const written = rowOf(target.alias);
    this.#rows = plainRows(insert.rows) ?? [];
    const guarded = slots.filter(({ column }) => column.setBy);
    const inScope = (row: Row): Check =>
      staysInScope(planning, target.table, 'insert', target.table.insert, row, way);
    const given = this.#givenRow();
    this.#gate = given && enforce(planning, [inScope(given)]);
    const inScopes = (row: Row, values?: Values): Check[] => [
      ...(given ? [] : [inScope(row)]),
      ...guarded.map((slot) =>
        maySet(
          planning,
          slot.column,
          [row],
          way,
          isDefault(values?.[slots.indexOf(slot)] ?? NO_VALUE),
        ),
      ),
    ];
    if (this.#rows.length === 0) this.checks.push(...inScopes(written));
    const unchecked = new Map<Column, Values[]>();
    for (const values of this.#rows) {
      const row: Row = { ...written, ids: (column) => this.#ids(values, column) };
      this.checks.push(...inScopes(row, values));
      for (const { column } of slots) {
        const checks = this.#labels(values, column).map((from) =>
          mayLand(planning, from, column, row),
        );
        if (checks.every(({ holds }) => typeof holds === 'boolean')) this.checks.push(...checks);
        else if (unchecked.has(column)) unchecked.get(column)?.push(values);
        else unchecked.set(column, [values]);
      }
    }
    for (const [column, rows] of unchecked) {
      this.#hasUnchecked = true;
      for (const check of this.#landings(column, rows, written, (from) =>
        mayLand(planning, from, column, written),
      ))
        this.checks.push(check);
    }
  }

  #typed(value: Expression, column: Column): Node {
    const { rewriting } = this;
    return cast(
      expression(rewriting, value),
      parseType(ownerType(rewriting.planning, column).bare),
    );
  }

  /**
   * The one proposed row, if grants decide on it and it gives them constants. It is checked before it is
   * inserted, since a unique violation would tell an outsider who is a member.
   */
  #givenRow(): Row | undefined {
    const { planning } = this.rewriting;
    const { table, alias } = this.insert.target;
    const [values = [], second] = this.#rows;
    const isGiven = (column: Column): boolean => {
      const value = this.#storedValueOf(values, column);
      return (
        value !== undefined &&
        isConstant(value) &&
        parametersIn(value).every((index) => planning.isUsedOnce(index))
      );
    };
    const columns = columnsIn(table.insert);
    if (
      second ||
      !isGranted(planning, table.insert) ||
      columns.length === 0 ||
      !columns.every(isGiven)
    )
      return undefined;
    const sql = (column: Column): Node =>
      cast(
        this.#typed(this.#valueOf(values, column) as Expression, column),
        parseType(ownerType(planning, column).sized),
      );
    return { key: `given to ${alias}`, sql: (column) => collated(planning, sql(column), column) };
  }

  /** The SQL of its `values`. A value that the gate has seen is cast as it was there. */
  valuesLists(): Node[] {
    const gated = this.#gate === undefined ? [] : columnsIn(this.insert.target.table.insert);
    return this.#rows.map((values) =>
      list(
        values.map((value, place) => {
          const column = this.insert.slots[place]?.column;
          if (!column || !gated.includes(column)) return expression(this.rewriting, value);
          const typed = this.#typed(value, column);
          return column === gated[0] ? cases([[toNode(this.#gate ?? true), typed]]) : typed;
        }),
      ),
    );
  }

  /** The value that a row gives to the whole of a column. */
  #valueOf(values: Values, column: Column): Expression | undefined {
    return values[
      this.insert.slots.findIndex((slot) => slot.column === column && slot.steps.length === 0)
    ];
  }

  /** Under `overriding user value`, the server drops what is given to an identity column. */
  #storedValueOf(values: Values, column: Column): Expression | undefined {
    return this.insert.node.override === 'OVERRIDING_USER_VALUE'
      ? undefined
      : this.#valueOf(values, column);
  }

  #labels(values: Values, column: Column): Known<Formula>[] {
    const inputs = this.insert.slots.flatMap((slot, place) =>
      slot.column === column
        ? (this.rewriting.checked.inputs.get(values[place] as Expression) ?? [])
        : [],
    );
    return inputs.filter((input) => 'of' in input);
  }

  #ids(values: Values, column: Column): Known<Ids> | undefined {
    const { planning } = this.rewriting;
    const [value, type] = [this.#storedValueOf(values, column), ownerType(planning, column)];
    if (value?.kind === 'parameter') {
      const { index } = value;
      return planning.isUsedOnce(index) && planning.tests(index, 'ids', isCertain(type))
        ? { key: `$${index}`, of: idsAt(index, type) }
        : undefined;
    }
    const { sval, ival, isnull } =
      (value?.kind === 'operation' ? bodyOf(value.node, 'A_Const') : undefined) ?? {};
    const ids = idsIn(isnull ? null : sval ? (sval.sval ?? '') : ival && (ival.ival ?? 0), type);
    return ids && these(ids);
  }

  /** Whether `row` could have come from `values`, as far as its owners tell. */
  #matches(values: Values, { label }: Column, row: Row): Condition {
    const { rewriting } = this;
    const tests = columnsIn(label).map((column) => {
      const [value, type] = [
        this.#storedValueOf(values, column),
        ownerType(rewriting.planning, column),
      ];
      if (!value || !isConstant(value)) return true;
      const sized = rewriting.planning.once(`type ${type.sized}`, () => parseType(type.sized));
      return isSame(
        asText(row.sql(column), type),
        asText(cast(expression(rewriting, value), sized), type),
      );
    });
    return allOf(tests);
  }

  /**
   * The checks on the value of `column` in `row`, which is one of the proposed rows. SQL does not say
   * which, so each label counts in the rows that have the owners that it came with.
   */
  #landings(
    column: Column,
    among: readonly Values[],
    row: Row,
    land: (from: Place) => Check,
  ): Check[] {
    const byLabel = new Map<Known<Formula>, Set<Values>>();
    for (const values of among)
      for (const from of this.#labels(values, column))
        byLabel.set(from, (byLabel.get(from) ?? new Set<Values>()).add(values));
    const isOneOf = (rows: Iterable<Values>): Condition =>
      oneOf(Array.from(rows, (values) => this.#matches(values, column, row)));
    const checks = Array.from(byLabel, ([from, rows]) => ({ check: land(from), rows }));
    const partial = checks.filter(
      ({ check, rows }) => check.holds !== true && rows.size < this.#rows.length,
    );
    const [first] = partial;
    return [
      ...checks.map(({ check, rows }) =>
        rows.size === this.#rows.length || check.holds === true
          ? check
          : { ...check, holds: oneOf([check.holds, not(isOneOf(rows))]) },
      ),
      // A trigger may have changed the owners, and a conflict gives a row that was not proposed.
      ...(first
        ? [
            {
              ...first.check,
              holds: oneOf([allOf(partial.map(({ check }) => check.holds)), isOneOf(this.#rows)]),
            },
          ]
        : []),
    ];
  }

  /** The checks on `excluded.column`. */
  landings(column: Column, land: (from: Place) => Check): Check[] {
    const excluded = rowOf('excluded');
    const isDefaulted = this.#rows.some((values) =>
      isDefault(this.#valueOf(values, column) ?? NO_VALUE),
    );
    if (!isDefaulted) return this.#landings(column, this.#rows, excluded, land);
    // It may be generated from any other column, whose value must then be known to fit its own row.
    if (this.#hasUnchecked) throw secretUsed(column, WRITTEN);
    return [land(labelIn(excluded, column.label))];
  }
}
