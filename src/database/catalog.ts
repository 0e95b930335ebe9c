// What the live schema says of the policy's tables.
import { misuse } from '../runtime/plumbing/misuse.js';
import type { IdType, Table, Tables } from './policy.js';
import { arrayText } from './quote.js';

/** Runs the guard's own SQL, unchecked. */
export type Ask = (sql: string, parameters: readonly unknown[]) => Promise<readonly unknown[]>;

/** `sql` may use `named(key, oid)`: the policy's tables, each under its `Table.sql`. */
export async function askAbout<Row>(ask: Ask, tables: Tables, sql: string): Promise<Row[]> {
  const named = `with named as (select key, to_regclass(key)::oid as oid from unnest($1::text::text[]) as key)`;
  return (await ask(`${named} ${sql}`, [arrayText([...tables.keys()])])) as Row[];
}

export interface LiveColumn {
  readonly key: string;
  readonly name: string;
  readonly type: string;
  /** The type of its items, or its own. Of a domain, the type below it. */
  readonly base: string;
  readonly array: boolean;
  /** Whether its collation takes only equal text for equal. */
  readonly exact: boolean;
  readonly generated: boolean;
}

const COLUMNS = `
  select key, attname::text as name, format_type(atttypid, -1) as type,
    case when item.typtype = 'd' and own.typcategory <> 'A' then item.typbasetype
      else item.oid end::regtype::text as base,
    own.typcategory = 'A' as array, coalesce(collisdeterministic, true) as exact,
    attgenerated <> '' as generated
  from named join pg_catalog.pg_attribute on attrelid = named.oid and attnum > 0 and not attisdropped
  join pg_catalog.pg_type own on own.oid = atttypid
  join pg_catalog.pg_type item
    on item.oid = case when own.typcategory = 'A' and own.typelem <> 0 then own.typelem else own.oid end
  left join pg_catalog.pg_collation on pg_collation.oid = attcollation
  order by key, attnum`;

const KINDS = new Map<string, IdType['kind']>([
  ['text', 'text'],
  ['character varying', 'text'],
  ['smallint', 'int2'],
  ['integer', 'int4'],
  ['bigint', 'int8'],
  ['uuid', 'uuid'],
]);

/** Reads the columns, and notes in the policy how each owner's column holds its ids. */
export async function readColumns(ask: Ask, tables: Tables): Promise<LiveColumn[]> {
  const live = await askAbout<LiveColumn>(ask, tables, COLUMNS);
  for (const { key, name, type, base, array, exact, generated } of live) {
    const column = tables.get(key)?.columns.get(name);
    if (!column) continue;
    const kind = (exact ? KINDS.get(base) : undefined) ?? 'other';
    // A generated owner changes with other columns, so the guard would miss a relabeling.
    column.idType = generated ? undefined : { kind, isArray: array, sql: type };
  }
  return live;
}

export function unknownOwners(tables: Iterable<Table>): TypeError {
  const columns = [...tables].flatMap(({ ownerColumns }) => [...ownerColumns]);
  const titles = columns.filter(({ idType }) => !idType).map(({ title }) => title);
  return misuse(
    `the query needs a column of an ownedBy that is missing from the database, or generated: one of ${titles.join(', ')}. Migrate first, and call verify()`,
  );
}
