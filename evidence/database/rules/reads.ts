// Generates selects, each with the rows that the model expects of it.
import type { Dice } from '../dice.js';
import { Writer } from './conditions.js';
import type { Condition, Sight, Source } from './conditions.js';
import { SECRETS } from './policy.js';
import type { Policy, Row, Secret, Table, Value } from './policy.js';
import { idFor } from './rows.js';

/** A secret in an expected result. */
export class Cell {
  constructor(
    readonly table: Table,
    readonly row: Row,
    readonly column: Secret,
  ) {}
}

interface Query {
  readonly shape: string;
  readonly text: string;
  readonly expected: (sight: Sight) => object[];
}

export interface Read extends Query {
  readonly values: readonly Value[];
  readonly sources: readonly Source[];
  readonly mayFail: boolean;
}

/** A source with a condition and a select list. */
interface Scan {
  readonly source: Source;
  readonly from: string;
  readonly where: string;
  readonly list: string;
  readonly rows: (sight: Sight) => Row[];
  /** With no row, the nulls of an outer join. */
  readonly output: (row?: Row) => object;
}

function scanOf(
  writer: Writer,
  source: Source,
  where: Condition,
  secrets = SECRETS.filter(() => writer.dice.chance(60)),
): Scan {
  const { table, alias, mentioned } = source;
  mentioned.push(...secrets);
  const plain = ['id', 'note'];
  return {
    source,
    from: `${table.name} ${alias}`,
    where: where.sql,
    list: [...plain, ...secrets]
      .map((column) => `${alias}.${column} as ${alias}_${column}`)
      .join(', '),
    rows: (sight) => sight(table, mentioned).filter((row) => where.test(row, sight)),
    output: (row) =>
      Object.fromEntries<unknown>([
        ...plain.map((column) => [`${alias}_${column}`, row?.[column] ?? null] as const),
        ...secrets.map(
          (column) => [`${alias}_${column}`, row ? new Cell(table, row, column) : null] as const,
        ),
      ]),
  };
}

function anyScan(writer: Writer, secrets?: Secret[]): Scan {
  const source = writer.source();
  return scanOf(writer, source, writer.condition(source), secrets);
}

const selectOf = ({ list, from, where }: Scan): string =>
  `select ${list} from ${from} where ${where}`;

const listed = (shape: string, scan: Scan, text = selectOf(scan)): Query => ({
  shape,
  text,
  expected: (sight) => scan.rows(sight).map(scan.output),
});

function lookUp(writer: Writer): Query {
  const source = writer.source();
  return listed('look-up', scanOf(writer, source, writer.byKey(source)));
}

function wrapped(writer: Writer): Query {
  const scan = anyScan(writer);
  const inner = selectOf(scan);
  const forms = [
    `select * from (${inner}) s`,
    `with s as (${inner}) select * from s`,
    `with s as materialized (${inner}) select * from s`,
  ];
  return listed('subquery', scan, writer.dice.one(forms));
}

function locking(writer: Writer): Query {
  const scan = anyScan(writer);
  return listed('lock', scan, `${selectOf(scan)} for ${writer.dice.one(['share', 'update'])}`);
}

function page(writer: Writer): Query {
  const scan = anyScan(writer);
  return {
    shape: 'page',
    text: `${selectOf(scan)} order by ${scan.source.alias}.id limit 2`,
    expected: (sight) => scan.rows(sight).slice(0, 2).map(scan.output),
  };
}

function count(writer: Writer): Query {
  const { from, where, rows } = anyScan(writer, []);
  return {
    shape: 'count',
    text: `select count(*) from ${from} where ${where}`,
    expected: (sight) => [{ count: rows(sight).length }],
  };
}

function joined(writer: Writer): Query {
  const [left, right] = [anyScan(writer), anyScan(writer)];
  const [on, isLinked] = writer.link(left.source, right.source);
  const kind = writer.dice.one(['join', 'left join']);
  return {
    shape: kind,
    text: `select ${left.list}, ${right.list} from ${left.from} ${kind} ${right.from} on ${on} and ${right.where} where ${left.where}`,
    expected: (sight) =>
      left.rows(sight).flatMap((row) => {
        const found = right.rows(sight).filter((other) => isLinked(row, other));
        const others = found.length === 0 && kind === 'left join' ? [undefined] : found;
        return others.map((other) => ({ ...left.output(row), ...right.output(other) }));
      }),
  };
}

/** As an ORM nests rows. */
function nested(writer: Writer): Query {
  const [outer, inner] = [anyScan(writer), anyScan(writer)];
  const [on, isLinked] = writer.link(outer.source, inner.source);
  const children = `(select coalesce(json_agg(s), '[]') from (${selectOf(inner)} and ${on}) s)`;
  return {
    shape: 'nested JSON',
    text: `select ${outer.list}, ${children} as children from ${outer.from} where ${outer.where}`,
    expected: (sight) =>
      outer.rows(sight).map((row) => ({
        ...outer.output(row),
        children: inner
          .rows(sight)
          .filter((other) => isLinked(row, other))
          .map(inner.output),
      })),
  };
}

function union(writer: Writer): Query {
  const arms = SECRETS.map((column) => ({ column, ...anyScan(writer, [column]) }));
  return {
    shape: 'union',
    text: arms
      .map(
        ({ column, source: { alias }, from, where }) =>
          `select '${alias}' as arm, ${alias}.id::text as id, ${alias}.${column} as cell from ${from} where ${where}`,
      )
      .join(' union all '),
    expected: (sight) =>
      arms.flatMap(({ column, source, rows }) =>
        rows(sight).map((row) => ({
          arm: source.alias,
          id: row['id'],
          cell: new Cell(source.table, row, column),
        })),
      ),
  };
}

export function readOf(dice: Dice, policy: Policy, isView: boolean): Read {
  const writer = new Writer(dice, policy, isView);
  const query = dice.run(
    [4, () => listed('list', anyScan(writer))],
    [3, () => lookUp(writer)],
    [4, () => joined(writer)],
    [2, () => wrapped(writer)],
    [2, () => count(writer)],
    [2, () => nested(writer)],
    [1, () => page(writer)],
    [1, () => union(writer)],
    [isView ? 0 : 1, () => locking(writer)],
  );
  const { values, sources, mayFail } = writer;
  return { ...query, values, sources, mayFail };
}

/** Every cell of a table, as a list or by the keys, since the guard looks grants up in another way for each. */
export function censusOf(dice: Dice, policy: Policy, table: Table): Read {
  const writer = new Writer(dice, policy);
  const source = writer.source(table);
  const ids = Array.from({ length: 9 }, (_, index) => idFor(policy, table, 'id', index));
  const all = dice.chance(50) ? 'true' : `${source.alias}.id = any(${writer.parameter(ids)})`;
  // It holds in each row that the viewer may see, and fails in the others of the second database.
  const sql = dice.chance(40) ? `${all} and ${source.alias}.note::int > 0` : all;
  const query = listed(
    'all cells',
    scanOf(writer, source, { sql, test: () => true }, [...SECRETS]),
  );
  return { ...query, values: writer.values, sources: writer.sources, mayFail: false };
}
