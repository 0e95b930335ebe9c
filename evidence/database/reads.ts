// Writes selects at random. They are well typed, and their results do not depend on the plan.
// They pay no heed to labels but for how often they use a secret column.
import { expressionBuilder, sql } from 'kysely';
import type {
  Expression,
  ExpressionWrapper,
  QueryCreator,
  SelectQueryBuilder,
  SqlBool,
} from 'kysely';
import { jsonArrayFrom, jsonBuildObject, jsonObjectFrom } from 'kysely/helpers/postgres';
import type { Dice } from './dice.js';
import type { Column, Row, Schema } from './schemas.js';

export type Tables = Record<string, Row>;
export type Select = SelectQueryBuilder<Tables, string, Row>;
export type Value = Expression<unknown>;
type Type = 'int' | 'text';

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

export interface Built {
  readonly query: Select;
  readonly columns: readonly Named[];
}

export const eb = expressionBuilder<Tables, string>();

export class Reads {
  #names = 0;
  readonly #ctes = new Map<string, readonly Named[]>();

  constructor(
    readonly dice: Dice,
    readonly schema: Schema,
    readonly db: QueryCreator<Tables>,
    /** In percent: how often an expression may take a secret column. */
    readonly daring: number,
    /** Gives a parameter, which may be labeled. */
    readonly parameter: (type: Type) => unknown,
  ) {}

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
  ): [reference: string, column: Named] | undefined {
    const all = scope.flatMap((level) =>
      level.flatMap(({ alias, columns }) =>
        columns.filter(fits).map((column) => ({ level, alias, column })),
      ),
    );
    if (all.length === 0) return undefined;
    const { level, alias, column } = this.dice.one(all);
    const count = (sources: readonly Source[]): number =>
      sources.flatMap(({ columns }) => columns).filter(({ name }) => name === column.name).length;
    const isClear = scope.find((sources) => count(sources) > 0) === level && count(level) === 1;
    return [isClear && this.dice.chance(40) ? column.name : `${alias}.${column.name}`, column];
  }

  #operand(scope: Scope, type: Type): Value {
    const mayBeSecret = this.dice.chance(this.daring);
    const [reference] =
      this.column(scope, (column) => column.type === type && (mayBeSecret || !column.isSecret)) ??
      [];
    if (!reference) return this.#constant(type);
    return this.dice.chance(15) ? sql.raw(reference) : eb.ref(reference);
  }

  #constant(type: Type): Value {
    return eb.cast(eb.val(this.parameter(type)), type === 'int' ? 'integer' : 'text');
  }

  value(scope: Scope, type: Type, depth: number): Value {
    const { dice } = this;
    if (depth <= 0) return this.#operand(scope, type);
    const of = (wanted: Type): Value => this.value(scope, wanted, depth - 1);
    const isInt = type === 'int';
    return dice.run<Value>(
      [6, () => this.#operand(scope, type)],
      [1, () => this.#constant(type)],
      [3, () => (isInt ? sql`(${of('text')})::int` : eb.cast(of('int'), 'text'))],
      [
        1,
        () => (isInt ? sql`(${of('int')} % 7 + ${of('int')} % 7)` : eb.fn('lower', [of('text')])),
      ],
      [1, () => (isInt ? eb.fn('length', [of('text')]) : eb.fn('left', [of('text'), eb.lit(3)]))],
      [1, () => eb.fn.coalesce(of(type), of(type))],
      [
        1,
        () =>
          eb
            .case()
            .when(this.condition(scope, depth - 1))
            .then(of(type))
            .else(of(type))
            .end(),
      ],
      [1, () => this.#aggregated(scope, type, depth - 1)],
    );
  }

  #aggregated(outer: Scope, type: Type, depth: number): Value {
    const { query, scope } = this.from(outer, depth);
    // An aggregate over outer columns alone would belong to the outer query.
    const own = this.value(scope.slice(0, 1), type, depth);
    return query.select(
      (type === 'int' && this.dice.chance(50) ? eb.fn.countAll() : eb.fn.max(own)).as('x'),
    );
  }

  condition(scope: Scope, depth: number): Expression<SqlBool> {
    const { dice } = this;
    const type = dice.one<Type>(['int', 'int', 'text']);
    const of = (wanted = type): ExpressionWrapper<Tables, string, unknown> =>
      eb.parens(this.value(scope, wanted, depth));
    const next = (): Expression<SqlBool> => this.condition(scope, depth - 1);
    const deep = depth > 0 ? 1 : 0;
    return dice.run<Expression<SqlBool>>(
      [
        5,
        () => eb(of(), dice.one(['=', '<>', '<', '>=', '>=', 'is distinct from'] as const), of()),
      ],
      [3, () => eb(of('int'), '>=', this.parameter('int'))],
      [1, () => eb(of(), 'in', [this.parameter(type), this.parameter(type)])],
      [1, () => eb(of(), dice.one(['is', 'is not'] as const), null)],
      [1, () => eb(of('text'), 'not like', dice.one(['1%', '%0%', 'hid%\\', 'out%\\']))],
      [1, () => this.#lookup(scope) ?? eb.lit(true)],
      [deep, () => eb.or([next(), next()])],
      [deep, () => eb.and([next(), next()])],
      [deep, () => eb.not(eb.parens(next()))],
      [deep, () => eb.exists(this.from(scope, depth - 1).query.selectAll())],
      [
        deep,
        () => eb(of(), dice.one(['in', 'not in'] as const), this.#single(scope, type, depth - 1)),
      ],
    );
  }

  #lookup(scope: Scope): Expression<SqlBool> | undefined {
    const [reference] = this.column(scope, ({ isLookup }) => isLookup === true) ?? [];
    return reference
      ? eb(reference, '=', this.dice.one(['1000', '1002', '1', 'hidden']))
      : undefined;
  }

  #single(outer: Scope, type: Type, depth: number): Select {
    const { query, scope } = this.from(outer, depth);
    return query.select(eb.parens(this.value(scope, type, 1)).as('x'));
  }

  #source(outer: Scope, depth: number): [item: never, source: Source] {
    const tables = Object.keys(this.schema.tables);
    // Now and then, the alias of one table is the name of another.
    const taken = outer.flat().map(({ alias }) => alias);
    const borrowed = this.dice.one(tables);
    const alias = this.dice.chance(10) && !taken.includes(borrowed) ? borrowed : this.name('s');
    if (depth > 0 && this.dice.chance(25)) {
      const { query, columns } = this.select(outer.slice(1), depth - 1);
      return [query.as(alias) as never, { alias, columns }];
    }
    const name = this.dice.one([...tables, ...this.#ctes.keys(), ...this.#ctes.keys()]);
    return [
      `${name} as ${alias}` as never,
      { alias, columns: this.#ctes.get(name) ?? this.columnsOf(name) },
    ];
  }

  /** A query with its `from`, joins and `where`. */
  from(outer: Scope, depth: number): { query: Select; scope: Scope } {
    const { dice } = this;
    const sources: Source[] = [];
    const scope = [sources, ...outer];
    const [first, source] = this.#source(scope, depth);
    sources.push(source);
    let query = this.db.selectFrom(first) as Select;
    while (sources.length < 3 && dice.chance(outer.length > 0 ? 12 : 35)) {
      const kind = dice.one([
        'innerJoin',
        'leftJoin',
        'leftJoin',
        'rightJoin',
        'fullJoin',
        'leftJoinLateral',
      ] as const);
      const lateral = kind === 'leftJoinLateral' ? this.select(scope, 0) : undefined;
      const alias = this.name('s');
      const [item, joined] = lateral
        ? [lateral.query.as(alias) as never, { alias, columns: lateral.columns }]
        : this.#source(scope, depth);
      const key = (side: readonly Source[]): Value | undefined => {
        const [reference] =
          this.column([side, side], ({ type, isSecret }) => type === 'int' && !isSecret) ?? [];
        return reference === undefined
          ? reference
          : eb.ref(reference.includes('.') ? reference : `${side[0]?.alias}.${reference}`);
      };
      const [left, right] = [key([dice.one(sources)]), key([joined])];
      sources.push(joined);
      const equal = left && right ? eb(left, '=', right) : eb.lit(true);
      const more = kind !== 'fullJoin' && dice.chance(30) ? this.condition(scope, 1) : undefined;
      query = query[kind as 'innerJoin'](item, (on) =>
        more ? on.on(equal).on(more) : on.on(equal),
      ) as Select;
    }
    while (dice.chance(45))
      query = query.where(
        this.condition(scope, Math.min(depth, 1) + dice.below(2) * Math.min(depth, 1)),
      );
    return { query, scope };
  }

  /** One thing to select, where secret columns are welcome. */
  output(scope: Scope, depth: number): [Value, Omit<Named, 'name'>] {
    const { dice } = this;
    const json = { type: 'json', isSecret: true } as const;
    const cell = (): [Value, Omit<Named, 'name'>] => {
      const wantsSecret = dice.chance(50);
      const [reference, column] =
        this.column(scope, ({ isSecret }) => isSecret === wantsSecret) ?? [];
      return reference && column
        ? [eb.ref(reference), column]
        : [eb.lit(1), { type: 'int', isSecret: false }];
    };
    const type = dice.one<Type>(['int', 'text']);
    const deep = depth > 0 ? 1 : 0;
    return dice.run<[Value, Omit<Named, 'name'>]>(
      [10, cell],
      [3, () => [this.value(scope, type, depth), { type, isSecret: false }]],
      [deep, () => [jsonArrayFrom(this.select(scope, depth - 1).query), json]],
      [deep, () => [jsonObjectFrom(this.#first(scope)), json]],
      [1, () => [jsonBuildObject({ a: cell()[0], b: cell()[0] }), json]],
    );
  }

  #first(outer: Scope): Select {
    const table = this.dice.one(
      Object.keys(this.schema.tables).filter((name) => !this.#ctes.has(name)),
    );
    const alias = this.name('s');
    const scope = [[{ alias, columns: this.columnsOf(table) }], ...outer];
    const query = (this.db.selectFrom(`${table} as ${alias}` as never) as Select).where(
      this.condition(scope, 0),
    );
    return query
      .select(eb.parens(this.output(scope, 0)[0]).as('x'))
      .orderBy(`${alias}.id`)
      .limit(1);
  }

  #grouped(query: Select, scope: Scope): Built {
    const own = scope.slice(0, 1);
    const mayBeSecret = this.dice.chance(this.daring);
    const [reference, column] =
      this.column(own, ({ type, isSecret }) => type === 'int' && (mayBeSecret || !isSecret)) ?? [];
    const [key, total] = [this.name('c'), this.name('c')];
    const sum = eb.cast(
      eb.fn
        .sum(sql`${eb.parens(this.value(own, 'int', 0))} % 100`)
        .filterWhere(this.condition(own, 0)),
      'integer',
    );
    const summed = { name: total, type: 'int', isSecret: false } as const;
    if (!reference || !column)
      return {
        query: query.select(eb.cast(eb.fn.countAll(), 'integer').as(total)),
        columns: [summed],
      };
    let grouped = query
      .select([eb.ref(reference).as(key), sum.as(total)])
      .groupBy(this.dice.one<Value>([eb.ref(reference), eb.ref(key), eb.lit(1)]));
    if (this.dice.chance(30)) grouped = grouped.having(sql`${eb.ref(reference)} % 2`, '=', 1);
    return { query: grouped, columns: [{ ...column, name: key }, summed] };
  }

  select(outer: Scope, depth: number): Built {
    const { dice } = this;
    const { query: start, scope } = this.from(outer, depth);
    if (dice.chance(12)) return this.#grouped(start, scope);
    const outputs = dice.some(3, () => this.output(scope, depth));
    // The outputs of a subquery take the names of real columns, which must fool nobody.
    const spare = outer.length > 0 || depth < 2 ? ['owner', 'text', 'org'] : [];
    const columns = outputs.map(([, column], index) => ({
      ...column,
      name: (dice.chance(40) && spare[index]) || this.name('c'),
    }));
    let query: Select = start.select(
      outputs.map(([value], index) => eb.parens(value).as(columns[index]?.name ?? '')),
    );

    const isSimple = columns.every(({ type }) => type === 'int' || type === 'text');
    if (!isSimple || (columns.some(({ isSecret }) => isSecret) && !dice.chance(this.daring)))
      return { query, columns };
    if (dice.chance(20)) query = query.distinct();
    if (dice.chance(25)) {
      const other = this.from(outer, 0);
      const arm = other.query.select(
        columns.map(({ name, type }) =>
          eb.parens(this.value(other.scope, type as Type, 1)).as(name),
        ),
      );
      query = query[dice.one(['union', 'unionAll', 'except', 'intersect'] as const)](arm);
    }
    if (dice.chance(40)) {
      for (const [index, { name }] of columns.entries())
        query = query.orderBy(
          dice.chance(50) ? eb.ref(name) : eb.lit(index + 1),
          dice.one(['asc', 'desc'] as const),
        );
      query = query.limit(1 + dice.below(4));
    }
    return { query, columns };
  }

  statement(): { compile: Select['compile'] } {
    const { dice } = this;
    const tables = Object.keys(this.schema.tables);
    if (!dice.chance(20)) return this.select([], 2).query;
    const body = this.select([], 1);
    const name = dice.chance(40) ? dice.one(tables) : this.name('w');
    this.#ctes.set(name, body.columns);
    const node = this.select([], 2).query.toOperationNode();
    // The builder wants its `with` first, and here the rest is already made.
    const start = this.db.with(name, () => body.query).selectNoFrom(eb.lit(1).as('x'));
    return start.withPlugin({
      transformQuery: ({ node: first }) => ({ ...node, with: (first as typeof node).with }),
      transformResult: ({ result }) => Promise.resolve(result),
    });
  }
}
