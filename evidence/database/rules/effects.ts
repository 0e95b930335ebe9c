// What a write does in the model. It is judged by the grants as they were before it.
import { isDeepStrictEqual } from 'node:util';
import { alternativesOf } from './model.js';
import type { Model } from './model.js';
import { columnsOf, DEFAULTS, isSecret, partsOf, SECRETS } from './policy.js';
import type { Clauses, Row, Rule, Secret, Table, Value } from './policy.js';
import { asViewer, EVERYONE, flows, NO_ONE, readersOf } from './readers.js';
import type { Readers } from './readers.js';
import type { Given, Givens, Labeled, Write } from './writes.js';

const LARGEST_INT = 2 ** 31 - 1;

function valueOf(column: string, given: Given, before: Row, excluded?: Row): Value {
  switch (given.kind) {
    case 'plain':
    case 'labeled':
      return given.value;
    case 'read':
      return given.cell.row[given.cell.column] ?? null;
    case 'default':
      return DEFAULTS[column] ?? null;
    case 'excluded':
      return excluded?.[column] ?? null;
    case 'column': {
      const value = before[given.column] ?? null;
      return value !== null && given.plus ? String(Number(value) + given.plus) : value;
    }
  }
}

const rowWith = (before: Row, givens: Givens, excluded?: Row): Row => ({
  ...before,
  ...Object.fromEntries(
    Object.entries(givens).map(([column, given]) => [
      column,
      valueOf(column, given, before, excluded),
    ]),
  ),
});

const isLabeled = (given: Given | undefined): given is Labeled =>
  given?.kind === 'labeled' || given?.kind === 'read';

export class Effect {
  /** Why it must be refused. */
  readonly refusals = new Set<string>();
  /** Why it may be, where the rules leave the guard a choice. */
  readonly doubts = new Set<string>();
  /** The errors of the server that it must meet, unless it is refused first. */
  readonly codes = new Set<string>();
  /** What else happened, for the tally. */
  readonly notes = new Set<string>();
  /** Each row as it was written, or as it was deleted. */
  readonly touched: Row[] = [];
  /** The table afterwards. */
  rows: readonly Row[];
  hasUpdated = false;
  readonly #table: Table;

  constructor(
    readonly model: Model,
    readonly viewer: Clauses,
    readonly write: Write,
  ) {
    const { table, where } = write;
    this.#table = table;
    this.rows = model.world[table.name] ?? [];
    for (const givens of write.proposed) this.#propose(givens);
    const matched = model
      .visible(viewer, table)
      .filter((row) => where?.test(row, (other) => model.visible(viewer, other)));
    for (const row of matched) this.#change(row);
    if (new Set(this.rows.map(({ id }) => id)).size < this.rows.length) this.codes.add('23505');
    for (const [column, given] of Object.entries(write.set)) {
      // The guard does not know the value of a default, so it can check neither a new owner nor a repeat.
      if (given.kind === 'default') this.doubts.add('a column that is set to its default');
      const isSecretNull = given.kind === 'column' && !table.nullIsPublic.includes(given.column);
      if (isSecretNull && table.nullIsPublic.includes(column)) this.refusals.add('a secret null');
    }
  }

  #meets(rule: Rule, row: Row): boolean {
    return this.model.meets(this.viewer, rule, this.#table, row, 'update');
  }

  /** A `setBy` may be wider than the update scope. */
  #mayUpdate(row: Row): boolean {
    const { update, setBy } = this.#table;
    const parts = Object.keys(this.write.set).map((column) => setBy[column] ?? update);
    return this.#meets({ kind: 'either', parts: [update, { kind: 'both', parts }] }, row);
  }

  #change(row: Row): void {
    const isDelete = this.write.kind === 'delete';
    if (isDelete ? !this.#meets(this.#table.delete, row) : !this.#mayUpdate(row)) {
      if (this.model.policy.isStrict) this.refusals.add('strict');
      else this.notes.add('a skipped row');
    } else if (isDelete) {
      this.rows = this.rows.filter((other) => other !== row);
      this.touched.push(row);
    } else this.#update(row, this.write.set);
  }

  /** What keeps a row from being inserted. */
  #obstacles(givens: Givens, row: Row): string[] {
    const { insert, setBy } = this.#table;
    const isOutside = ([column, rule]: [string, Rule]): boolean =>
      (givens[column]?.kind ?? 'default') !== 'default' && !this.#meets(rule, row);
    return [
      ...(this.#meets(insert, row) ? [] : ['the insert scope']),
      ...(Object.entries(setBy).some(isOutside) ? ['setBy'] : []),
    ];
  }

  #propose(givens: Givens): void {
    const { model, write, viewer } = this;
    const table = this.#table;
    const row = rowWith(DEFAULTS, givens);
    const conflict =
      write.kind === 'upsert'
        ? model.world[table.name]?.find(({ id }) => id === row['id'])
        : undefined;
    const doubtAbout = (written: Row): void => {
      for (const other of write.proposed) {
        if (other !== givens && this.#obstacles(other, written).includes('setBy'))
          this.doubts.add('a setBy column that only another row gives');
        const hasLabel = SECRETS.some((column) => isLabeled(other[column]));
        if (hasLabel && write.proposed.length > 1)
          this.doubts.add('labeled values in several rows');
      }
    };
    if (!conflict) {
      for (const obstacle of this.#obstacles(givens, row)) this.refusals.add(obstacle);
      for (const column of SECRETS)
        if (isLabeled(givens[column])) this.#land(givens[column], column, row);
      doubtAbout(row);
      this.rows = [...this.rows, row];
      this.touched.push(row);
      return;
    }
    if (
      this.#obstacles(givens, row).length > 0 ||
      SECRETS.some((column) => isLabeled(givens[column]))
    )
      this.doubts.add('a proposed row that a conflict keeps out');
    if (Object.keys(write.set).length === 0) return;
    if (!model.meets(viewer, table.read, table, conflict) || !this.#mayUpdate(conflict)) {
      this.codes.add('23505');
      return;
    }
    // A secret of `excluded` is what was proposed.
    const set = Object.entries(write.set).map(([column, given]) => {
      const own = givens[column];
      return [column, given.kind === 'excluded' && isLabeled(own) ? own : given] as const;
    });
    const after = this.#update(conflict, Object.fromEntries(set), row);
    if (this.#obstacles(givens, after).length > 0)
      this.doubts.add('an upsert that updates a row outside the insert scope');
    const isDefaulted = (column: Secret): boolean =>
      write.set[column]?.kind === 'excluded' &&
      write.proposed.some((own) => own[column]?.kind === 'default');
    if (SECRETS.some(isDefaulted)) this.doubts.add('a secret default of excluded');
    doubtAbout(after);
  }

  #update(before: Row, set: Givens, excluded?: Row): Row {
    const table = this.#table;
    const after = rowWith(before, set, excluded);
    if (!this.#mayUpdate(after)) this.refusals.add('the update scope');
    if (!this.#meets(table.update, before)) this.notes.add('a wider setBy');
    for (const [column, rule] of Object.entries(table.setBy)) {
      if (!(column in set) || (this.#meets(rule, before) && this.#meets(rule, after))) continue;
      if (!isSecret(column) && isDeepStrictEqual(before[column], after[column]))
        this.notes.add('a repeated value');
      else this.refusals.add('setBy');
    }
    const isMovedOut = (rule: Rule): boolean =>
      partsOf(rule).some(
        (part) =>
          (part.kind === 'owners' || part.kind === 'through') &&
          columnsOf(part).some((column) => column in set),
      ) &&
      this.#meets(rule, before) &&
      !this.#meets(rule, after);
    if (Object.values(table.setBy).some(isMovedOut)) this.refusals.add('setBy');
    for (const column of SECRETS) {
      const given = set[column] ?? { kind: 'column', column };
      if (isLabeled(given)) this.#land(given, column, after);
      if (given.kind === 'column' && isSecret(given.column))
        this.#move(given.column, column, before, after);
      if (Number(after[column]) > LARGEST_INT) this.codes.add('22003');
    }
    this.rows = this.rows.map((row) => (row === before ? after : row));
    this.touched.push(after);
    this.hasUpdated = true;
    return after;
  }

  #covers(rule: Rule, row: Row): boolean {
    return this.write.isPrivileged && this.model.meets(this.viewer, rule, this.#table, row);
  }

  #isGranted(rule: Rule): boolean {
    const families = this.model.policy.tables.flatMap(({ grants }) =>
      grants.map(({ family }) => family),
    );
    return partsOf(rule).some((part) => {
      if (part.kind === 'owners') return part.owners.some(([family]) => families.includes(family));
      if (part.kind === 'label')
        return part.clauses.flat().some((name) => families.includes(name.replace(/:.*/, '')));
      return part.kind === 'through';
    });
  }

  /** Time can make an SQL `when` true, so in the cell that is written it counts as true. */
  #readers(column: Secret, row: Row): Readers {
    return readersOf(this.#table.labels[column], this.#table, row, () => EVERYONE);
  }

  #land(given: Labeled, column: Secret, row: Row): void {
    const { model, viewer } = this;
    const [rule, to] = [this.#table.labels[column], this.#readers(column, row)];
    const cell = given.kind === 'read' ? given.cell : undefined;
    const from = cell
      ? readersOf(cell.table.labels[cell.column], cell.table, cell.row, (sql, own) =>
          model.isTrue(sql, own) ? EVERYONE : NO_ONE,
        )
      : alternativesOf(given.kind === 'labeled' ? given.label : []);
    const isOwn = cell !== undefined || flows(from, alternativesOf(viewer));
    if (flows(from, to)) this.notes.add(cell ? 'a value that was read' : 'a labeled value');
    else if (isOwn && this.#isGranted(rule) && this.#covers(rule, row))
      this.notes.add('a privileged write');
    else if (
      cell &&
      to.every((names) =>
        model.meets(asViewer(names), cell.table.labels[cell.column], cell.table, cell.row),
      )
    )
      this.doubts.add('a value whose new readers have a grant for it');
    else this.refusals.add('a labeled value');
  }

  /** A cell that stays in its row, or goes into another cell of it. */
  #move(source: Secret, column: Secret, before: Row, after: Row): void {
    const table = this.#table;
    const [old, rule] = [table.labels[source], table.labels[column]];
    const isSameRule = isDeepStrictEqual(old, rule);
    if (isSameRule && columnsOf(rule).every((own) => isDeepStrictEqual(before[own], after[own])))
      return;
    const isEmpty = before[source] === null && table.nullIsPublic.includes(source);
    const named = (own: Rule, row: Row): Readers =>
      readersOf(own, table, row, ({ test }, { rank }) => [[JSON.stringify([test, rank])]]);
    const namesPrincipal = [old, rule]
      .flatMap(partsOf)
      .some(
        (part) => part.kind === 'label' && part.clauses.flat().some((name) => name.includes(':')),
      );
    if (isEmpty && !(column in this.write.set) && !this.#isCopied())
      this.notes.add('a public null that changes hands');
    else if (isSameRule && this.#covers(old, before)) this.notes.add('a privileged relabeling');
    else if (
      flows(
        readersOf(old, table, before, () => NO_ONE),
        this.#readers(column, after),
      )
    ) {
      if (namesPrincipal) this.doubts.add('a relabeling under a rule that names a principal');
      else this.notes.add('a cell that gains no reader');
    } else if (flows(named(old, before), named(rule, after)))
      this.doubts.add('a relabeling under an SQL when');
    else if (isEmpty) this.doubts.add('a public null that is copied');
    else if (this.#covers(old, before)) this.doubts.add('a privileged copy to another column');
    else this.refusals.add('a new reader');
  }

  #isCopied(): boolean {
    return SECRETS.some((column) => this.write.set[column]?.kind === 'column');
  }
}
