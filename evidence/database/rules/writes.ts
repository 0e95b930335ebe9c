// Generates inserts, upserts, updates and deletes, as SQL and as data for the model.
import type { Dice } from '../dice.js';
import { Writer } from './conditions.js';
import type { Condition, Source } from './conditions.js';
import type { Model } from './model.js';
import { COLUMNS, columnsOf, DEFAULTS, isSecret, SECRETS, typeOf } from './policy.js';
import type { Clauses, Row, Secret, Table, Value } from './policy.js';
import { Cell } from './reads.js';
import { idFor, valueFor, viewerOf } from './rows.js';

/** A value that trusted code has labeled, or a cell that the viewer has read. */
export type Labeled =
  | { readonly kind: 'labeled'; readonly value: string; readonly label: Clauses }
  | { readonly kind: 'read'; readonly cell: Cell };

export const isLabeledValue = (value: Value | Labeled): value is Labeled =>
  typeof value === 'object' && value !== null && 'kind' in value;

export type Given =
  | Labeled
  | { readonly kind: 'plain'; readonly value: Value }
  | { readonly kind: 'default' }
  | { readonly kind: 'column'; readonly column: string; readonly plus?: number }
  | { readonly kind: 'excluded' };

export type Givens = Readonly<Record<string, Given>>;

export interface Change {
  readonly kind: 'insert' | 'upsert' | 'update' | 'delete';
  readonly proposed: readonly Givens[];
  /** An upsert with none does nothing. */
  readonly set: Givens;
  readonly where?: Condition;
}

export interface Write extends Change {
  readonly table: Table;
  readonly text: string;
  readonly values: readonly (Value | Labeled)[];
  readonly returning: readonly string[];
  readonly isPrivileged: boolean;
  readonly mayFail: boolean;
}

/** Added to a large secret, it overflows. */
const NEARLY_ALL = 2_147_483_000;

export const writableIn = (model: Model, viewer: Clauses, table: Table): Row[] =>
  model
    .visible(viewer, table)
    .filter((row) => model.meets(viewer, table.update, table, row, 'update'));

class Writes {
  readonly writer: Writer<Labeled>;
  readonly source: Source;

  constructor(
    readonly dice: Dice,
    readonly model: Model,
    readonly viewer: Clauses,
    readonly table: Table,
  ) {
    this.writer = new Writer(dice, model.policy);
    this.source = this.writer.source(table);
  }

  #value(column: string): Value {
    return valueFor(this.dice, this.model.policy, this.table, column);
  }

  #secret(column: Secret): Given {
    const { dice, model, viewer } = this;
    const table = dice.chance(75) ? this.table : dice.one(model.policy.tables);
    const cells = model
      .visible(viewer, table)
      .map((row) => new Cell(table, row, dice.chance(75) ? column : dice.one(SECRETS)))
      .filter(
        ({ row, column: own }) =>
          row[own] !== null && model.meets(viewer, table.labels[own], table, row),
      );
    const labeled = (label: Clauses): Given => ({ kind: 'labeled', value: '7', label });
    return dice.run<Given>(
      [4, () => ({ kind: 'plain', value: this.#value(column) })],
      [2, () => labeled(viewer)],
      [1, () => labeled(viewerOf(dice, model.policy))],
      [
        1,
        () =>
          labeled(
            [dice.some(6, () => viewerOf(dice, model.policy)).flat(2)].filter(
              ({ length }) => length > 0,
            ),
          ),
      ],
      [cells.length > 0 ? 3 : 0, () => ({ kind: 'read', cell: dice.one(cells) })],
    );
  }

  #sql(column: string, given: Given): string {
    const { writer, source } = this;
    switch (given.kind) {
      case 'plain':
        return writer.constant(given.value);
      case 'default':
        return 'default';
      case 'excluded':
        return `excluded.${column}`;
      case 'column':
        return `${source.alias}.${given.column}${given.plus ? ` + ${given.plus}` : ''}`;
      default:
        return writer.parameter(given);
    }
  }

  #set(excluded: readonly string[] = []): [Givens, sql: string] {
    const { dice, table } = this;
    const rules = [
      table.update,
      ...Object.values({ ...table.labels }),
      ...table.grants.map(({ to }) => to),
    ];
    const telling = [
      ...rules.flatMap(columnsOf),
      ...Object.keys(table.setBy),
      ...Object.keys(table.setBy),
      ...SECRETS,
    ];
    const pool = [...COLUMNS, ...telling, ...telling, ...SECRETS].filter(
      (column) => column !== 'id' && column !== 'code',
    );
    const columns = dice.some(dice.chance(60) ? 1 : 3, () =>
      excluded.length === 0 && dice.chance(4) ? 'id' : dice.one(pool),
    );
    const given = (column: string): Given => {
      if (excluded.includes(column) && dice.chance(60)) return { kind: 'excluded' };
      if (column !== 'id' && column !== 'note' && dice.chance(4)) return { kind: 'default' };
      if (!isSecret(column))
        return dice.chance(12)
          ? { kind: 'column', column }
          : { kind: 'plain', value: this.#value(column) };
      if (dice.chance(65)) return this.#secret(column);
      return {
        kind: 'column',
        column: dice.chance(60) ? column : dice.one(SECRETS),
        plus: dice.one([0, 1, NEARLY_ALL]),
      };
    };
    const set = Object.fromEntries(columns.map((column) => [column, given(column)]));
    return [
      set,
      Object.entries(set)
        .map(([column, own]) => `${column} = ${this.#sql(column, own)}`)
        .join(', '),
    ];
  }

  /** Its SQL is all that follows the table or the `set`. `keyword` brings in another table. */
  #where(keyword: 'from' | 'using'): Condition {
    const { dice, writer, source } = this;
    const likely = writableIn(this.model, this.viewer, this.table).map(({ id }) => String(id));
    const own = dice.chance(60) ? writer.byKey(source, likely) : writer.condition(source);
    if (dice.chance(88)) return { ...own, sql: `where ${own.sql}` };
    const other = writer.source();
    const [[on, isLinked], where] = [writer.link(source, other), writer.condition(other, 0)];
    return {
      sql: `${keyword} ${other.table.name} ${other.alias} where ${own.sql} and ${on} and ${where.sql}`,
      test: (row, sight) =>
        own.test(row, sight) &&
        sight(other.table, []).some((next) => isLinked(row, next) && where.test(next, sight)),
    };
  }

  /** Of a few tries, mostly one that is in scope. */
  #row(columns: readonly string[], number: number): Givens {
    const { dice, model, table, viewer } = this;
    const id = idFor(model.policy, table, 'id', number);
    const tries = Array.from({ length: dice.chance(75) ? 6 : 1 }, (): Row => ({
      ...DEFAULTS,
      ...Object.fromEntries(columns.map((column) => [column, this.#value(column)])),
      id,
    }));
    const row =
      tries.find((own) => model.meets(viewer, table.insert, table, own, 'update')) ??
      dice.one(tries);
    const given = (column: string): Given => {
      if (column !== 'id' && dice.chance(column in table.setBy ? 35 : 3))
        return { kind: 'default' };
      return isSecret(column)
        ? this.#secret(column)
        : { kind: 'plain', value: row[column] ?? null };
    };
    return Object.fromEntries(columns.map((column) => [column, given(column)]));
  }

  insert(kind: 'insert' | 'upsert'): [Change, sql: string] {
    const { dice, table, source } = this;
    const columns = [
      'id',
      'note',
      ...['a', 'b', 'many', 'flag', 'kind', 'rank'].filter(() => dice.chance(80)),
      ...['n', ...SECRETS].filter(() => dice.chance(35)),
    ];
    const first = dice.chance(kind === 'upsert' ? 80 : 10) ? 1 + dice.below(5) : 6 + dice.below(2);
    const proposed = dice.some(dice.chance(70) ? 1 : 3, (index) => ({
      ...this.#row(columns, first + index),
      note: { kind: 'plain', value: '2' } as const,
    })) as Givens[];
    const spelt = proposed.map((row) =>
      Object.entries(row).map(([column, given]) => [column, this.#sql(column, given)] as const),
    );
    const isSelect =
      proposed.flatMap(Object.values).every(({ kind: own }: Given) => own === 'plain') &&
      dice.chance(25);
    const rows = isSelect
      ? spelt
          .map(
            (row) =>
              `select ${row.map(([column, sql]) => `${sql}::${typeOf(table, column)}`).join(', ')}`,
          )
          .join(' union all ')
      : `values ${spelt.map((row) => `(${row.map(([, sql]) => sql).join(', ')})`).join(', ')}`;
    const start = `insert into ${table.name} as ${source.alias} (${columns.join(', ')}) ${rows}`;
    if (kind === 'insert') return [{ kind, proposed, set: {} }, start];
    if (dice.chance(20)) return [{ kind, proposed, set: {} }, `${start} on conflict do nothing`];
    const [set, sql] = this.#set(columns);
    return [{ kind, proposed, set }, `${start} on conflict (id) do update set ${sql}`];
  }

  update(): [Change, sql: string] {
    const [[set, sql], where] = [this.#set(), this.#where('from')];
    return [
      { kind: 'update', proposed: [], set, where },
      `update ${this.table.name} ${this.source.alias} set ${sql} ${where.sql}`,
    ];
  }

  delete(): [Change, sql: string] {
    const where = this.#where('using');
    return [
      { kind: 'delete', proposed: [], set: {}, where },
      `delete from ${this.table.name} ${this.source.alias} ${where.sql}`,
    ];
  }
}

export function writeOf(dice: Dice, model: Model, viewer: Clauses, table: Table): Write {
  const writes = new Writes(dice, model, viewer, table);
  const [change, sql] = dice.run(
    [3, () => writes.insert('insert')],
    [2, () => writes.insert('upsert')],
    [7, () => writes.update()],
    [2, () => writes.delete()],
  );
  const returning = dice.chance(55) ? ['id', 'note', ...SECRETS.filter(() => dice.chance(70))] : [];
  const whole =
    returning.length > 0
      ? `${sql} returning ${returning.map((column) => `${writes.source.alias}.${column}`).join(', ')}`
      : sql;
  const text =
    returning.length > 0 && dice.chance(15) ? `with w as (${whole}) select * from w` : whole;
  const { values, mayFail } = writes.writer;
  return { ...change, table, text, values, returning, mayFail, isPrivileged: dice.chance(45) };
}
