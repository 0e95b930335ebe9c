// Generates conditions, each as SQL and as a test of the model's rows.
import type { Dice } from '../dice.js';
import { SECRETS, typeOf } from './policy.js';
import type { Policy, Row, Secret, Table, Value } from './policy.js';
import { idFor, valueFor } from './rows.js';

/** The rows that exist for a statement that mentions these secret columns. */
export type Sight = (table: Table, mentioned: readonly Secret[]) => Row[];

export interface Condition {
  readonly sql: string;
  readonly test: (row: Row, sight: Sight) => boolean;
}

/** A table in a statement, with the secret columns that the statement mentions there. */
export interface Source {
  readonly table: Table;
  readonly alias: string;
  readonly mentioned: Secret[];
}

const isText = (type: string): boolean => type === 'text' || type === 'varchar';
const isInteger = (type: string): boolean => type === 'int' || type === 'bigint';

/** One statement in the making. */
export class Writer<Operand = never> {
  readonly values: (Value | Operand)[] = [];
  readonly sources: Source[] = [];
  /** Whether it divides by zero in some rows that the viewer may see. */
  mayFail = false;

  constructor(
    readonly dice: Dice,
    readonly policy: Policy,
    readonly isView = false,
  ) {}

  source(table = this.dice.one(this.policy.tables)): Source {
    const source = { table, alias: `x${this.sources.length}`, mentioned: [] };
    this.sources.push(source);
    return source;
  }

  parameter(value: Value | Operand): string {
    return `$${this.values.push(value)}`;
  }

  constant(value: Value): string {
    if (Array.isArray(value) || this.dice.chance(65)) return this.parameter(value);
    return typeof value === 'string' ? `'${value}'` : 'null';
  }

  /** Mostly one of the `likely` ids, if there are any. */
  byKey({ table, alias }: Source, likely: readonly string[] = []): Condition {
    const id = (): string =>
      likely.length > 0 && this.dice.chance(75)
        ? this.dice.one(likely)
        : idFor(this.policy, table, 'id', 1 + this.dice.below(5));
    const ids = this.dice.chance(80) ? [id()] : [id(), id(), id()];
    const operand = ids.length > 1 ? `any(${this.parameter(ids)})` : this.constant(ids.join());
    return { sql: `${alias}.id = ${operand}`, test: (row) => ids.some((own) => own === row['id']) };
  }

  /** An equality of two tables' ids, with no cast where their types allow. */
  link(
    left: Source,
    right: Source,
    key = this.dice.one(['id', 'id', 'a', 'b']),
  ): [sql: string, test: (left: Row, right: Row) => boolean] {
    const column = this.dice.one(['a', 'b', 'id']);
    const types = [typeOf(left.table, column), typeOf(right.table, key)];
    const isAlike = [isText, isInteger, (type: string) => type === 'uuid'].some((is) =>
      types.every(is),
    );
    const cast = isAlike ? '' : '::text';
    return [
      `${left.alias}.${column}${cast} = ${right.alias}.${key}${cast}`,
      (one, other) => one[column] !== null && one[column] === other[key],
    ];
  }

  #byValue({ table, alias }: Source): Condition {
    const column = this.dice.one(['a', 'b', 'kind', 'flag', 'n']);
    const value = valueFor(this.dice, this.policy, table, column);
    const cast = typeOf(table, column) === 'numeric' ? '::text' : '';
    return {
      sql: `${alias}.${column}${cast} ${value === null ? 'is null' : `= ${this.constant(value)}`}`,
      test: (row) => row[column] === value,
    };
  }

  /** It fails on the rows that the second database hides. */
  #probe({ alias }: Source): Condition {
    const { dice } = this;
    if (dice.chance(45))
      return { sql: `${alias}.note::int > 1`, test: ({ note }) => Number(note) > 1 };
    if (dice.chance(80)) return { sql: `12 / ${alias}.n > 3`, test: ({ n }) => Number(n) < 4 };
    this.mayFail = true;
    return { sql: `12 / (${alias}.n - 1) > 4`, test: ({ n }) => n === '2' || n === '3' };
  }

  #onSecret({ table, alias, mentioned }: Source): Condition {
    const column = this.dice.one(
      SECRETS.filter((own) => this.isView || table.nullIsPublic.includes(own)),
    );
    mentioned.push(column);
    if (!this.isView || this.dice.chance(20))
      return { sql: `${alias}.${column} is null`, test: (row) => row[column] === null };
    return {
      sql: `100 / ${alias}.${column} > 1`,
      test: (row) => row[column] !== null && Number(row[column]) <= 50,
    };
  }

  #subquery(outer: Source): Condition {
    const inner = this.source();
    const [[on, isLinked], where] = [this.link(outer, inner), this.condition(inner, 0)];
    const [isNegated, from] = [this.dice.chance(30), `from ${inner.table.name} ${inner.alias}`];
    const [left = '', right = ''] = on.split(' = ');
    const sql = this.dice.chance(60)
      ? `exists (select 1 ${from} where ${on} and ${where.sql})`
      : `${left} in (select ${right} ${from} where ${where.sql})`;
    return {
      sql: isNegated ? `(${sql}) is not true` : sql,
      test: (row, sight) =>
        sight(inner.table, inner.mentioned).some(
          (other) => isLinked(row, other) && where.test(other, sight),
        ) !== isNegated,
    };
  }

  condition(source: Source, depth = 1): Condition {
    const pair = (operator: 'and' | 'or') => (): Condition => {
      const parts = [this.condition(source, 0), this.condition(source, depth - 1)];
      return {
        sql: `(${parts.map(({ sql }) => sql).join(` ${operator} `)})`,
        test: (row, sight) =>
          parts[operator === 'and' ? 'every' : 'some'](({ test }) => test(row, sight)),
      };
    };
    const secrets = this.isView ? 4 : source.table.nullIsPublic.length;
    return this.dice.run<Condition>(
      [6, () => ({ sql: 'true', test: () => true })],
      [3, () => this.byKey(source)],
      [2, () => this.#byValue(source)],
      [4, () => this.#probe(source)],
      [secrets, () => this.#onSecret(source)],
      [3 * depth, () => this.#subquery(source)],
      [2 * depth, pair('and')],
      [depth, pair('or')],
    );
  }
}
