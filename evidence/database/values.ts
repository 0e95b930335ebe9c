// Writes expressions at random. They are well typed, and pay no heed to labels but for how often
// they use a secret column.
import type { Dice } from './dice.js';
import type { Column, Schema } from './schemas.js';
import { Spelling } from './spelling.js';

export type Type = 'int' | 'text';

export interface Named {
  readonly name: string;
  readonly type: Column['type'] | 'id' | 'json';
  readonly isSecret: boolean;
  readonly isLookup?: boolean | undefined;
}

export interface Source {
  readonly alias: string;
  readonly columns: readonly Named[];
}

/** Each level of sources, innermost first. */
export type Scope = readonly (readonly Source[])[];

/** A `from` with its `where`. */
export interface From {
  readonly sql: string;
  readonly scope: Scope;
}

export abstract class Values {
  readonly spell: Spelling;
  #names = 0;

  constructor(
    readonly dice: Dice,
    readonly schema: Schema,
    /** In percent: how often an expression may take a secret column. */
    readonly daring: number,
    /** Gives a parameter, which may be labeled. */
    readonly given: (type: Type) => unknown,
  ) {
    this.spell = new Spelling(dice);
  }

  abstract from(outer: Scope, depth: number): From;

  name(prefix: string): string {
    return `${prefix}${++this.#names}`;
  }

  columnsOf(table: string): Named[] {
    return Object.entries(this.schema.tables[table]?.columns ?? {}).map(
      ([name, { type, family, label, isLookup }]) => ({
        name,
        // Every text in an expression must be a number, and these ids are not.
        type: family && type === 'text' ? 'id' : type,
        isSecret: label !== undefined,
        isLookup,
      }),
    );
  }

  /** A column of the scope, without its table where that names the same one. */
  column(
    scope: Scope,
    fits: (column: Named) => boolean,
    mayBeBare = true,
  ): [sql: string, column: Named] | undefined {
    const all = scope.flatMap((level) =>
      level.flatMap(({ alias, columns }) =>
        columns.filter(fits).map((column) => ({ level, alias, column })),
      ),
    );
    if (all.length === 0) return undefined;
    const { level, alias, column } = this.dice.one(all);
    const count = (sources: readonly Source[]): number =>
      sources.flatMap(({ columns }) => columns).filter(({ name }) => name === column.name).length;
    const isClear =
      mayBeBare && scope.find((sources) => count(sources) > 0) === level && count(level) === 1;
    const [table, name] = [this.spell.name(alias), this.spell.name(column.name)];
    if (isClear && this.dice.chance(40)) return [name, column];
    return [this.dice.chance(4) ? `(${table}.*).${name}` : `${table}.${name}`, column];
  }

  #operand(scope: Scope, type: Type): string {
    const mayBeSecret = this.dice.chance(this.daring);
    return (
      this.column(
        scope,
        (column) => column.type === type && (mayBeSecret || !column.isSecret),
      )?.[0] ?? this.#constant(type)
    );
  }

  parameter(type: Type): string {
    return this.spell.parameter(this.given(type));
  }

  #constant(type: Type): string {
    return this.dice.chance(50)
      ? `cast(${this.parameter(type)} as ${type})`
      : `${this.parameter(type)}::${type}`;
  }

  value(scope: Scope, type: Type, depth: number): string {
    if (depth <= 0) return this.#operand(scope, type);
    const of = (wanted: Type): string => this.value(scope, wanted, depth - 1);
    const isInt = type === 'int';
    return this.dice.run(
      [6, () => this.#operand(scope, type)],
      [1, () => this.#constant(type)],
      [3, () => (isInt ? `(${of('text')})::int` : `cast(${of('int')} as text)`)],
      [
        1,
        () =>
          isInt
            ? `(${of('int')} % 7 +${this.spell.gap()}${of('int')} % 7)`
            : `lower(${of('text')})`,
      ],
      [
        1,
        () =>
          isInt ? `pg_catalog.length(${of('text')})` : `substring(${of('text')} from 1 for 3)`,
      ],
      [1, () => `coalesce(${of(type)}, ${of(type)})`],
      [
        1,
        () => `case when ${this.condition(scope, depth - 1)} then ${of(type)} else ${of(type)} end`,
      ],
      [1, () => this.#aggregated(scope, type, depth - 1)],
    );
  }

  #aggregated(outer: Scope, type: Type, depth: number): string {
    const { sql, scope } = this.from(outer, depth);
    // An aggregate over outer columns alone would belong to the outer query.
    const own = this.value(scope.slice(0, 1), type, depth);
    return `(select ${type === 'int' && this.dice.chance(50) ? 'count(*)::int' : `max(${own})`} ${sql})`;
  }

  condition(scope: Scope, depth: number): string {
    const { dice, spell } = this;
    const type = dice.one<Type>(['int', 'int', 'text']);
    const of = (wanted = type): string => this.value(scope, wanted, depth);
    const next = (): string => this.condition(scope, depth - 1);
    const deep = depth > 0 ? 1 : 0;
    return dice.run(
      [5, () => `(${of()} ${dice.one(['=', '<>', '<', '>=', '>=', 'is distinct from'])} ${of()})`],
      [3, () => `${of('int')} >= ${this.parameter('int')}`],
      [1, () => `${of()} in (${this.parameter(type)}, ${this.parameter(type)})`],
      [
        1,
        () =>
          `${of()} = any(${spell.parameter([this.given(type), this.given(type)])}${dice.one(['', `::${type}[]`])})`,
      ],
      [1, () => `${of('int')} between 0 and length(${this.#constant('text')}) + 2`],
      [
        1,
        () =>
          `(${of('int')}, ${of('text')}) >= (${this.parameter('int')}, ${this.parameter('text')})`,
      ],
      [1, () => `(${of()} ${dice.one(['is null', 'notnull'])})`],
      [
        1,
        () =>
          `${of('text')} not like ${dice.one([spell.string.bind(spell), spell.parameter.bind(spell)])(dice.one(['1%', '%0%', 'hid%\\', 'out%\\']))}`,
      ],
      [1, () => this.#lookup(scope) ?? 'true'],
      [deep, () => `(${next()} or${spell.gap()}${next()})`],
      [deep, () => `(${next()} and ${next()})`],
      [deep, () => `(not (${next()}))`],
      [deep, () => `exists (select * ${this.from(scope, depth - 1).sql})`],
      [
        deep,
        () =>
          `${of()} ${dice.one(['in', 'in', 'not in', '<= all'])} ${this.#single(dice.chance(50) ? scope : [], type, depth - 1)}`,
      ],
    );
  }

  #lookup(scope: Scope): string | undefined {
    const [column] = this.column(scope, ({ isLookup }) => isLookup === true) ?? [];
    const guess = this.spell.parameter(this.dice.one(['1000', '1002', '1', 'hidden']));
    return (
      column &&
      this.dice.one([
        `${column} = ${guess}`,
        `${guess} = ${column}`,
        `${column} in (${guess}, '1003')`,
      ])
    );
  }

  #single(outer: Scope, type: Type, depth: number): string {
    const { sql, scope } = this.from(outer, depth);
    return `(select ${this.value(scope, type, 1)} ${sql})`;
  }
}
