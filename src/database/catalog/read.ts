// The one query that reads the live schema: the policy's tables, and the functions and types.
import { textField } from '../errors.js';
import { arrayText } from '../parse/quote.js';
import type { IdType } from '../policy/owners.js';
import type { Tables } from '../policy/policy.js';
import type { Allowed } from './allowed.js';

/** Runs the guard's own SQL, unchecked. */
export type Ask = (sql: string, parameters: readonly unknown[]) => Promise<readonly unknown[]>;

/** The type of a column, below any domains. */
export interface LiveType extends IdType {
  /** As SQL, without its length or precision. */
  readonly bare: string;
  readonly sized: string;
  /** Of a row type, or of an array of one. */
  readonly fields?: readonly string[] | undefined;
  /** Whether comparing it works for all values if it works for one. */
  readonly isTame: boolean;
  /** Zero for the default collation, or none. */
  readonly collation: number;
  /** The schema and the name of its collation, if it has one. */
  readonly collate?: readonly string[];
  /** Whether its collation takes only equal text for equal. */
  readonly isDeterministic: boolean;
}

export interface LiveColumn extends LiveType {
  readonly name: string;
  readonly isGenerated: boolean;
}

export interface Reference {
  readonly column: string;
  /** A `Table.sql`, if the policy names it. */
  readonly table?: string;
  readonly to: string;
}

export interface LiveTable {
  /** Its `Table.sql`. */
  readonly key: string;
  readonly schema: string;
  /** Whether its name alone finds it. */
  readonly isVisible: boolean;
  readonly isView: boolean;
  readonly constraints: readonly string[];
  /** The columns of each constraint that an upsert may name. Of an expression, an empty name. */
  readonly arbiters?: Readonly<Record<string, readonly string[]>>;
  /** Its primary key, if that is one column. */
  readonly primary?: string;
  /** The columns of each unique index that covers all rows. */
  readonly keys: readonly (readonly string[])[];
  /** Each column of each foreign key. */
  readonly references: readonly Reference[];
  readonly columns: readonly LiveColumn[];
}

/** The columns of a function's result, or the name of its one column, or that it depends on the call. */
export type Result =
  'any' | { readonly fields?: readonly string[] | undefined; readonly name?: string | undefined };

/** All functions of one name. */
export interface LiveFunction {
  readonly name: string;
  /** Whether those of `pg_catalog` are all immutable. It is absent if there is none. */
  readonly builtIn?: boolean;
  /** The same for those of other schemas. */
  readonly custom?: boolean;
  readonly isVolatile?: true;
  readonly result?: Result;
}

export interface NamedType {
  readonly schema: string;
  readonly name: string;
  readonly isVisible: boolean;
  readonly isServed: boolean;
  /** Whether a literal is checked against it only once a row needs the value. */
  readonly isDomain: boolean;
  readonly fields?: readonly string[];
}

export interface Live {
  readonly tables?: readonly LiveTable[];
  readonly functions?: readonly LiveFunction[];
  readonly types?: readonly NamedType[];
}

/** The policy's tables, each under its `Table.sql`. */
export const NAMED = `named as (select key, to_regclass(key)::oid as oid from unnest($1::text::text[]) as key)`;

const fieldsOf = (type: string): string => `
  (select json_agg(field.attname order by field.attnum) from pg_catalog.pg_attribute field
   where field.attrelid = ${type}.typrelid and field.attnum > 0 and not field.attisdropped)`;

/** Each column once for its own type, and once for each type below a domain, or an array of one. */
const LAYERS = `layers as (
  select attrelid, attnum, attname, attcollation, attgenerated, atttypid as type, atttypmod as size,
    '' as brackets, 0 as depth
  from named join pg_catalog.pg_attribute on attrelid = named.oid and attnum > 0 and not attisdropped
  union all select attrelid, attnum, attname, attcollation, attgenerated, typbasetype, greatest(size, typtypmod),
    case when typarray = type then '[]' else brackets end, depth + 1
  from layers join pg_catalog.pg_type on typtype = 'd' and type in (pg_type.oid, typarray))`;

const COLUMNS = `columns as (
  select attrelid, json_agg(json_build_object(
    'name', attname, 'isGenerated', attgenerated <> '', 'isArray', item.oid <> own.oid or brackets <> '',
    'bare', format_type(type, -1) || brackets, 'sized', format_type(type, size) || brackets, 'fields', ${fieldsOf('item')},
    'kind', case
      when brackets <> '' then 'other'
      when item.oid in ('text'::regtype, 'varchar'::regtype) and collisdeterministic then 'text'
      when item.oid = any('{int2,int4,int8,uuid,numeric}'::regtype[]) then item.typname::text
      when item.typtype = 'e' then 'enum'
      when item.typtype = 'b' and item.typcategory = 'S' and item.typlen < 0 then 'string'
      else 'other' end,
    'isTame', case when item.oid = own.oid and brackets = '' then own.typtype <> 'c' and own.oid <> 'json'::regtype
      else item.typcategory in ('B', 'D', 'E', 'I', 'N', 'S', 'T') or item.typname in ('uuid', 'bytea', 'jsonb') end,
    'collation', case when collname <> 'default' then attcollation::int8 else 0 end,
    'collate', (select json_build_array(nspname, collname) from pg_catalog.pg_namespace where oid = collnamespace),
    'isDeterministic', coalesce(collisdeterministic, true)) order by attnum) as list
  from (select distinct on (attrelid, attnum) * from layers order by attrelid, attnum, depth desc) as lowest
  join pg_catalog.pg_type own on own.oid = type
  join pg_catalog.pg_type item
    on item.oid = case when own.typcategory = 'A' and own.typelem <> 0 then own.typelem else own.oid end
  left join pg_catalog.pg_collation on pg_collation.oid = attcollation
  group by attrelid)`;

const nameOf = (table: string, number: string): string =>
  `(select attname from pg_catalog.pg_attribute where attrelid = ${table} and attnum = ${number})`;

const KEYS = `keys as (
  select indrelid, min(names ->> 0) filter (where indisprimary and indnkeyatts = 1) as "primary",
    json_agg(names order by indexrelid) as keys
  from named join pg_catalog.pg_index on indrelid = named.oid
    and indisunique and indisvalid and indpred is null and indexprs is null,
  lateral (
    select json_agg(attname order by attnum) from pg_catalog.pg_attribute
    where attrelid = indrelid and attnum = any((indkey::int2[])[0:indnkeyatts - 1])) as listed(names)
  group by indrelid)`;

const REFERENCES = `refers as (
  select conrelid, json_agg(json_build_object(
    'column', ${nameOf('conrelid', 'conkey[place]')}, 'table', parent.key,
    'to', ${nameOf('confrelid', 'confkey[place]')}) order by conname, place) as "references"
  from named join pg_catalog.pg_constraint on conrelid = named.oid and contype = 'f'
  left join named parent on parent.oid = confrelid,
  lateral (select unnest(array_positions(array_fill(0, array[cardinality(conkey)]), 0))) as places(place)
  group by conrelid)`;

const TABLES = `
  select json_agg(json_build_object(
    'key', key, 'schema', nspname, 'isVisible', pg_table_is_visible(named.oid), 'isView', relkind = 'v',
    'columns', coalesce(list, '[]'),
    'arbiters', (
      select json_object_agg(conname, array(
        select coalesce(${nameOf('conrelid', 'number')}, '') from unnest(conkey) as number) order by conname)
      from pg_catalog.pg_constraint where conrelid = named.oid and contype in ('p', 'u', 'x')),
    'primary', "primary", 'keys', coalesce(keys, '[]'), 'references', coalesce("references", '[]'), 'constraints', array(
      select conname from pg_catalog.pg_constraint where conrelid = named.oid
      union select own.relname from pg_catalog.pg_index join pg_catalog.pg_class own on own.oid = indexrelid
      where indrelid = named.oid order by 1)) order by key)
  from named join pg_catalog.pg_class on pg_class.oid = named.oid
  join pg_catalog.pg_namespace on pg_namespace.oid = relnamespace
  left join columns on attrelid = named.oid
  left join keys on keys.indrelid = named.oid
  left join refers on refers.conrelid = named.oid`;

// The few rows that need a subquery are found apart. Else the server would expect so much work that
// it compiled the query, which takes ten times as long as running it.
const RESULTS = `results as materialized (
  select pg_proc.oid, (
    select case when count(*) > 1
        then json_build_object('fields', json_agg(coalesce(nullif(name, ''), 'column' || place) order by place))
      else json_build_object('name', nullif(min(name), '')) end::text
    from (select name, row_number() over (order by number) as place
      from unnest(proargmodes, proargnames) with ordinality as argument(mode, name, number)
      where mode in ('o', 'b', 't')) as outputs) as result
  from pg_catalog.pg_proc join pg_catalog.pg_type on pg_type.oid = prorettype
  where proargmodes && '{o,b,t}' and typtype <> 'c'
  union all select pg_proc.oid, json_build_object('fields', ${fieldsOf('pg_type')})::text
  from pg_catalog.pg_proc join pg_catalog.pg_type on pg_type.oid = prorettype and typtype = 'c'
  where prorettype >= 16384)`;

const FUNCTIONS = `
  select json_agg(functions order by name) from (
    select proname as name,
      bool_and(provolatile = 'i') filter (where nspname = 'pg_catalog') as "builtIn",
      bool_and(provolatile = 'i') filter (where nspname <> 'pg_catalog') as custom,
      nullif(bool_or(provolatile = 'v'), false) as "isVolatile",
      case when min(kind) = max(kind) then nullif(min(kind), '') else '"any"' end::json as result
    from pg_catalog.pg_proc join pg_catalog.pg_namespace on pg_namespace.oid = pronamespace
    left join results on results.oid = pg_proc.oid, lateral (select coalesce(result,
      case when prorettype = any('{anyelement,anycompatible,anynonarray}'::regtype[]) then '"any"' else '' end)) as found(kind)
    where nspname = any(current_schemas(true)) or proname = any($2::text::text[])
    group by proname) as functions`;

/** Those of the policy's columns and rows. */
const USED = `used as (
  select type from layers union select typelem from layers join pg_catalog.pg_type on oid = type
  union select reltype from named join pg_catalog.pg_class using (oid))`;

const typesWhere = (condition: string, fields: string): string => `
  select nspname as schema, typname as name, pg_type_is_visible(own.oid) as "isVisible",
    typtype = 'd' as "isDomain", ${fields} as fields,
    typtype = 'e' or used.type is not null or nspname = 'pg_catalog' and typtype in ('b', 'r', 'm')
      and typname !~ '^(reg(?!config)|aclitem|pg_(?!lsn))' as "isServed"
  from pg_catalog.pg_type own join pg_catalog.pg_namespace on pg_namespace.oid = typnamespace
  left join used on used.type = own.oid where ${condition}`;

const TYPES = `select json_agg(types order by name, schema) from (
  ${typesWhere(`typtype = 'd' or typtype <> 'c' and typcategory <> 'A'`, 'null')} union all
  ${typesWhere(`typtype = 'c' and (used.type is not null or typname = any($2::text::text[]))`, fieldsOf('own'))}) as types`;

// As text, so that no setting of the driver changes it.
const CATALOG = `with recursive ${NAMED}, ${LAYERS}, ${COLUMNS}, ${KEYS}, ${REFERENCES}, ${RESULTS}, ${USED}
  select json_strip_nulls(json_build_object(
    'tables', (${TABLES}), 'functions', (${FUNCTIONS}), 'types', (${TYPES})))::text as catalog`;

/** Gives a `Live` as JSON. A stand-in for a database, in a user's test, gives an empty one. */
export async function readCatalog(
  ask: Ask,
  tables: Tables,
  { functions, types }: Allowed,
): Promise<string> {
  const listed = [...functions, ...types].map((name) => name.slice(name.indexOf('.') + 1));
  const [row] = await ask(CATALOG, [arrayText([...tables.keys()]), arrayText(listed)]);
  return textField(row, 'catalog') ?? '{}';
}
