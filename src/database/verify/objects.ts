// The objects of the schema that act on a table of the policy without any query saying so.
import { NAMED } from '../catalog/read.js';
import type { Ask } from '../catalog/read.js';
import { arrayText } from '../parse/quote.js';
import type { Tables } from '../policy/policy.js';

export interface Item {
  /** The table of the policy. The object may belong to one of its partitions or children. */
  readonly key: string;
  readonly kind:
    | 'view'
    | 'trigger'
    | 'generated'
    | 'unique'
    | 'index'
    | 'partition'
    | 'check'
    | 'foreign key'
    | 'child'
    | 'default'
    | 'unnamed'
    | 'operator';
  readonly name: string;
  /** Arrays of column names, as JSON. */
  readonly columns: string;
  readonly others: string;
  /** The table that a foreign key refers to, or the child, if the policy names it. Of a default, its SQL. */
  readonly target: string | null;
  readonly acts: boolean;
}

const namesOf = (table: string, numbers: string): string => `
  (select coalesce(json_agg(attname order by place), '[]')::text
   from unnest(${numbers}) with ordinality as listed(number, place)
   join pg_catalog.pg_attribute on attrelid = ${table} and attnum = number)`;

/** The columns in stored expressions. A whole row, which has the number 0, stands for all. */
const usedIn = (trees: string): string => `
  array(select attnum from pg_catalog.pg_attribute where attrelid = family.oid and attnum > 0
        and not attisdropped and concat(${trees}) ~ (':varattno (0|' || attnum || ') '))`;

/** Each table, and all whose rows a statement on it reaches. */
const FAMILY = `family as (
  select key, oid, true as "isOwn" from named
  union select key, inhrelid, false from family join pg_catalog.pg_inherits on inhparent = family.oid)`;

/** Each column with its type, and with each type inside that. */
const TYPES = `types as (
  select key, attname, atttypid as type from named join pg_catalog.pg_attribute on attrelid = named.oid and attnum > 0
  union select key, attname, inside from types join pg_catalog.pg_type on pg_type.oid = type, lateral (
    select typbasetype union all select typelem
    union all select atttypid from pg_catalog.pg_attribute where attrelid = typrelid and attnum > 0) as parts(inside))`;

const keyOf = (oid: string): string =>
  `(select min(other.key) from named other where other.oid = ${oid})`;

/** One that an extension brings is taken at its word. */
const isCustom = `pg_proc.oid >= 16384 and provolatile <> 'i' and not exists (
  select from pg_catalog.pg_depend where classid = 'pg_proc'::regclass and objid = pg_proc.oid and deptype = 'e')`;

// What a partition has only because its parent has it is listed once, for the parent.
const ITEMS = `with recursive ${NAMED}, ${FAMILY}, ${TYPES}
  select key, 'view' as kind, relname::text as name, '[]' as columns, '[]' as others,
    null as target, false as acts
  from family join pg_catalog.pg_class on pg_class.oid = family.oid and relkind in ('v', 'm', 'f')
  union select key, 'trigger', tgname::text, '[]', '[]', null, false
  from family join pg_catalog.pg_trigger on tgrelid = family.oid and not tgisinternal
  union select key, 'trigger', rulename::text, '[]', '[]', null, false
  from family join pg_catalog.pg_rewrite on ev_class = family.oid and rulename <> '_RETURN'
  union select key, 'generated', attname::text, ${namesOf('family.oid', usedIn('adbin'))}, '[]', null, false
  from family join pg_catalog.pg_attribute on attrelid = family.oid and attgenerated <> ''
  join pg_catalog.pg_attrdef on adrelid = family.oid and adnum = attnum
  union select key, case when indisunique or indisexclusion then 'unique' else 'index' end, relname::text,
    ${namesOf('family.oid', `(indkey::int2[])[0:indnkeyatts - 1] || ${usedIn('indexprs, indpred')}`)},
    '[]', null, indnkeyatts > 1 or indpred is not null
  from family join pg_catalog.pg_index on indrelid = family.oid
  join pg_catalog.pg_class on pg_class.oid = indexrelid and ("isOwn" or not relispartition)
  union select key, 'partition', 'partition key',
    ${namesOf('family.oid', `partattrs::int2[] || ${usedIn('partexprs')}`)}, '[]', null, true
  from family join pg_catalog.pg_partitioned_table on partrelid = family.oid
  union select key, case contype when 'c' then 'check' else 'foreign key' end, conname::text,
    ${namesOf('conrelid', `case contype when 'c' then ${usedIn('conbin')} else conkey end`)},
    ${namesOf('confrelid', 'confkey')}, ${keyOf('confrelid')},
    confupdtype in ('c', 'n', 'd') or confdeltype in ('c', 'n', 'd')
  from family join pg_catalog.pg_constraint on conrelid = family.oid and contype in ('c', 'f')
    and ("isOwn" or conislocal)
  union select key, 'check', conname::text, json_build_array(attname)::text, '[]', null, false
  from types join pg_catalog.pg_constraint on contypid = type and contype = 'c' and type <> 0
  union select key, 'child', '', '[]', '[]', ${keyOf('family.oid')}, false from family where not "isOwn"
  union select key, 'default', attname::text, '[]', '[]', pg_get_expr(adbin, adrelid), false
  from named join pg_catalog.pg_attrdef on adrelid = named.oid
  join pg_catalog.pg_attribute on attrelid = adrelid and attnum = adnum
  union select '', 'unnamed', concat(case when not pg_table_is_visible(own.oid) then nspname || '.' end, relname),
    '[]', '[]', null, false
  from pg_catalog.pg_class own join pg_catalog.pg_namespace on pg_namespace.oid = relnamespace
  where relkind in ('r', 'p') and not exists (select from family where family.oid = own.oid)
    and relnamespace in (select relnamespace from named join pg_catalog.pg_class using (oid)) and not exists (
      select from pg_catalog.pg_depend where classid = 'pg_class'::regclass and objid = own.oid and deptype = 'e')
  union select '', 'operator', oprname::text, '[]', '[]', null, false
  from pg_catalog.pg_operator join pg_catalog.pg_proc on pg_proc.oid = oprcode and ${isCustom}
  union select '', 'operator', proname::text, '[]', '[]', null, false
  from pg_catalog.pg_cast join pg_catalog.pg_proc on pg_proc.oid = castfunc and ${isCustom}
  order by 1, 2, 3`;

export const readObjects = async (ask: Ask, tables: Tables): Promise<Item[]> =>
  (await ask(ITEMS, [arrayText([...tables.keys()])])) as Item[];
