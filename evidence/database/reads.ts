// Writes selects at random, as SQL text. Their results do not depend on the plan.
import { Values } from './values.js';
import type { From, Named, Scope, Source, Type } from './values.js';

export interface Built {
  readonly sql: string;
  readonly columns: readonly Named[];
}

type Output = [sql: string, column: Omit<Named, 'name'>];

const JSON_COLUMN = { type: 'json', isSecret: true } as const;
const NUMBER = { type: 'int', isSecret: false } as const;

export class Reads extends Values {
  readonly ctes = new Map<string, readonly Named[]>();

  #table(): string {
    return this.dice.one(Object.keys(this.schema.tables).filter((name) => !this.ctes.has(name)));
  }

  /** Its first columns may swap their names, or take that of another table's owner. */
  #aliased(sql: string, alias: string, given: readonly Named[]): [sql: string, source: Source] {
    const { dice, spell } = this;
    const start = `${sql}${dice.one([' as ', ' '])}${spell.name(alias)}`;
    if (!dice.chance(15)) return [start, { alias, columns: given }];
    const names = given.map(({ name }) => name);
    const shift = 1 + dice.below(names.length);
    const columns = given.map((column, index) => ({
      ...column,
      name: names[(index + shift) % names.length] ?? '',
    }));
    return [
      `${start}(${columns.map(({ name }) => spell.name(name)).join(', ')})`,
      { alias, columns },
    ];
  }

  #source(outer: Scope, depth: number): [sql: string, source: Source] {
    const { dice } = this;
    const tables = Object.keys(this.schema.tables);
    // Now and then, the alias of one table is the name of another, or one that the guard uses.
    const taken = outer.flat().map(({ alias }) => alias);
    const borrowed = dice.one([...tables, 't1', 't2']);
    const alias = dice.chance(15) && !taken.includes(borrowed) ? borrowed : this.name('s');
    if (depth > 0 && dice.chance(25)) {
      const { sql, columns } = this.select(outer.slice(1), depth - 1);
      return this.#aliased(`(${sql})`, alias, columns);
    }
    if (dice.chance(4)) {
      const item = dice.one([
        'generate_series(1, 3) with ordinality',
        'unnest(array[1, 2], array[3])',
        '(values (1, 2), (2, 2))',
      ]);
      return [`${item} ${alias}(n, o)`, { alias, columns: [{ ...NUMBER, name: 'n' }] }];
    }
    const name = dice.one([...tables, ...this.ctes.keys(), ...this.ctes.keys()]);
    const cte = this.ctes.get(name);
    const schema = !cte && dice.chance(10) ? `${this.schema.name}.` : '';
    return this.#aliased(schema + this.spell.name(name), alias, cte ?? this.columnsOf(name));
  }

  #join(sources: Source[], scope: Scope, depth: number): string {
    const { dice } = this;
    const kind = dice.one([
      'join',
      'left join',
      'left join',
      'right join',
      'full join',
      'left join lateral',
    ]);
    const isKey = ({ type, isSecret }: Named): boolean => type === 'int' && !isSecret;
    const shared = sources.length === 1 ? sources[0]?.columns.find(isKey) : undefined;
    const alias = this.name('s');
    if (shared && !kind.endsWith('lateral') && dice.chance(25)) {
      const table = this.#table();
      const column = dice.one(this.columnsOf(table));
      const columns = [shared, { ...column, name: this.name('c') }];
      sources.push({ alias, columns });
      const item = `(select rank, ${column.name} from ${table}) ${alias}(${columns.map(({ name }) => name).join()})`;
      return dice.chance(50)
        ? ` natural ${kind} ${item}`
        : ` ${kind} ${item} using (${this.spell.name(shared.name)})`;
    }
    const lateral = kind.endsWith('lateral') ? this.select(scope, 0) : undefined;
    const [item, joined] = lateral
      ? this.#aliased(`(${lateral.sql})`, alias, lateral.columns)
      : this.#source(scope, depth);
    const [left, right] = [dice.one(sources), joined].map(
      (side) => this.column([[side]], isKey, false)?.[0],
    );
    sources.push(joined);
    const more = kind !== 'full join' && dice.chance(30) ? ` and ${this.condition(scope, 1)}` : '';
    const code = this.column(
      [[joined]],
      ({ name, isSecret, type }) => name === 'code' && type === 'text' && !isSecret,
      false,
    )?.[0];
    const equal =
      left && right ? `${left} = ${code && dice.chance(20) ? `${code}::int` : right}` : 'true';
    return ` ${kind} ${item}${this.spell.gap()}on ${equal}${more}`;
  }

  from(outer: Scope, depth: number): From {
    const { dice } = this;
    const sources: Source[] = [];
    const scope = [sources, ...outer];
    const [first, source] = this.#source(scope, depth);
    sources.push(source);
    let sql = `from${this.spell.gap()}${first}`;
    while (sources.length < 3 && dice.chance(outer.length > 0 ? 12 : 35))
      sql += this.#join(sources, scope, depth);
    for (let word = 'where'; dice.chance(45); word = 'and')
      sql += `${this.spell.gap()}${word} ${this.condition(scope, (1 + dice.below(2)) * Math.min(depth, 1))}`;
    return { sql, scope };
  }

  #cell(scope: Scope): Output {
    const wantsSecret = this.dice.chance(50);
    return this.column(scope, ({ isSecret }) => isSecret === wantsSecret) ?? ['1', NUMBER];
  }

  /** One thing to select, where secret columns are welcome. */
  output(scope: Scope, depth: number, mayHaveWindow = true): Output {
    const { dice } = this;
    const cell = (): string => this.#cell(scope)[0];
    const type = dice.one<Type>(['int', 'text']);
    const json = dice.one(['json', 'jsonb']);
    const deep = depth > 0 ? 1 : 0;
    const key = (): string => `(${this.value(scope, 'int', 0)})`;
    const [own = { alias: '' }] = scope[0] ?? [];
    return dice.run<Output>(
      [20, () => this.#cell(scope)],
      [6, () => [this.value(scope, type, depth), { type, isSecret: false }]],
      [
        2 * deep,
        () => [
          `(select coalesce(${json}_agg(agg), '[]') from (${this.select(scope, depth - 1).sql}) agg)`,
          JSON_COLUMN,
        ],
      ],
      [
        deep,
        () => [
          `(select row_to_json(o.*) from ${this.#first(scope, this.output.bind(this))[0]} o)`,
          JSON_COLUMN,
        ],
      ],
      [
        deep,
        () =>
          this.#first(
            scope,
            (inner) =>
              this.column(inner.slice(0, 1), (column) => column.type === type) ?? ['1', NUMBER],
          ),
      ],
      [
        2,
        () => [
          `${json}_build_object('a', ${cell()}, 'b', ${json}_build_array(${cell()}))`,
          JSON_COLUMN,
        ],
      ],
      [1, () => [`to_${json}(${this.spell.name(own.alias)}.*)`, JSON_COLUMN]],
      [1, () => this.#withFallback(scope, type)],
      [
        mayHaveWindow ? 1 : 0,
        () => [
          `(${dice.one(['count(*)', 'rank()'])} over (partition by ${key()} order by ${key()}))::int`,
          NUMBER,
        ],
      ],
    );
  }

  #withFallback(scope: Scope, type: Type): Output {
    const [sql, column] = this.column(scope, (each) => each.type === type) ?? [
      'null',
      { type, isSecret: false },
    ];
    return [`coalesce(${sql}, ${type === 'int' ? '0' : `'0'`})`, { ...column, isLookup: false }];
  }

  /** A subquery of at most one row. */
  #first(outer: Scope, output: (scope: Scope, depth: number) => Output): Output {
    const [table, alias] = [this.#table(), this.name('s')];
    const scope = [[{ alias, columns: this.columnsOf(table) }], ...outer];
    const [sql, column] = output(scope, 0);
    const limit = this.dice.one(['limit 1', 'fetch first row only']);
    return [
      `(select ${sql} as x from ${table} ${alias} where ${this.condition(scope, 0)} order by ${alias}.id ${limit})`,
      column.isSecret && this.daring < 50 ? { type: 'json', isSecret: true } : column,
    ];
  }

  #grouped({ sql: from, scope }: From): Built {
    const { dice } = this;
    const own = scope.slice(0, 1);
    const mayBeSecret = dice.chance(this.daring);
    const [reference, column] =
      this.column(
        own,
        ({ type, isSecret }) => type === 'int' && (mayBeSecret || !isSecret),
        false,
      ) ?? [];
    const [key, total] = [this.name('c'), this.name('c')];
    if (!reference || !column)
      return {
        sql: `select count(*)::int as ${total} ${from}`,
        columns: [{ ...NUMBER, name: total }],
      };
    const [sum, summed] = dice.run<Output>(
      [
        2,
        () => [
          `(sum(${this.value(own, 'int', 0)} % 100) filter (where ${this.condition(own, 0)}))::int`,
          NUMBER,
        ],
      ],
      [1, () => [`json_agg(${this.#cell(own)[0]} order by ${reference})`, JSON_COLUMN]],
    );
    const by = dice.one([reference, key, '1', `rollup(${reference})`]);
    const having = dice.chance(30) ? ` having ${reference} % 2 = 1` : '';
    return {
      sql: `select ${reference} as ${key}, ${sum} ${total} ${from} group by ${by}${having}`,
      columns: [
        { ...column, name: key },
        { ...summed, name: total },
      ],
    };
  }

  /** An arm with the same types. Under `union all`, it may have secrets where the first has none. */
  #arm(outer: Scope, columns: Named[], isAll: boolean): string {
    const { sql, scope } = this.from(outer, 0);
    const values = columns.map((column, index) => {
      const [cell, found] =
        (isAll ? this.column(scope, ({ type }) => type === column.type) : undefined) ?? [];
      columns[index] = {
        ...column,
        isSecret: column.isSecret || found?.isSecret === true,
        isLookup: false,
      };
      return cell ?? this.value(scope, column.type as Type, 1);
    });
    return `select ${values.join(', ')} ${sql}`;
  }

  select(outer: Scope, depth: number): Built {
    const { dice } = this;
    const from = this.from(outer, depth);
    if (dice.chance(12)) return this.#grouped(from);
    const outputs = dice.some(3, () => this.output(from.scope, depth));
    // The outputs of a subquery take the names of real columns, or of the guard's, which must fool nobody.
    const spare = outer.length > 0 || depth < 2 ? ['owner', 'text', 'c0'] : [];
    const columns = outputs.map(([, column], index) => ({
      ...column,
      name: (dice.chance(40) && spare[index]) || this.name('k'),
    }));
    const list = outputs
      .map(([sql], index) => `${sql} as ${this.spell.name(columns[index]?.name ?? '')}`)
      .join(`,${this.spell.gap()}`);
    if (!columns.every(({ type }) => type === 'int' || type === 'text'))
      return { sql: `select ${list} ${from.sql}`, columns };

    const mayCompare = (): boolean =>
      !columns.some(({ isSecret }) => isSecret) || dice.chance(this.daring);
    let sql = `select ${dice.chance(20) && mayCompare() ? 'distinct ' : ''}${list} ${from.sql}`;
    if (dice.chance(25)) {
      const operator = mayCompare()
        ? dice.one(['union', 'union all', 'except', 'intersect'])
        : 'union all';
      sql += ` ${operator} ${this.#arm(outer, columns, operator === 'union all')}`;
    }
    if (dice.chance(40) && mayCompare()) {
      const keys = columns.map(
        ({ name }, index) =>
          `${dice.one([name, `${index + 1}`, `(${index + 1})`])} ${dice.one(['asc', 'desc nulls last'])}`,
      );
      sql += ` order by ${keys.join(', ')} limit ${dice.chance(50) ? 1 + dice.below(4) : this.spell.parameter(1 + dice.below(4))}`;
    }
    return { sql, columns };
  }

  /** Its cells move one column on in each round, so a column is secret from the second or third. */
  #recursive(name: string): Built {
    const table = this.#table();
    const cell = this.dice.one(this.columnsOf(table).filter(({ type }) => type === 'text'));
    const columns = [
      { ...NUMBER, name: 'n' },
      ...['a', 'b', 'c'].map((own) => ({ ...cell, name: own, isLookup: false })),
    ];
    const step = `select n + 1, ${table}.${cell.name}, a, b from ${name} join ${table} on id = n`;
    return { sql: `select 1 as n, '1' as a, '2' as b, '3' as c union all ${step}`, columns };
  }

  statement(): string {
    const { dice } = this;
    if (dice.chance(6)) return `select * ${this.from([], 1).sql}`;
    if (!dice.chance(25)) return this.select([], 2).sql;
    const isRecursive = dice.chance(25);
    const name = !isRecursive && dice.chance(40) ? this.#table() : this.name('w');
    const { sql, columns } = isRecursive ? this.#recursive(name) : this.select([], 1);
    this.ctes.set(name, columns);
    return `with ${isRecursive ? 'recursive ' : ''}${name} as ${dice.one(['', '', 'materialized ', 'not materialized '])}(${sql}) ${this.select([], 2).sql}`;
  }
}
