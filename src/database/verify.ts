// The schema can copy or probe a secret without any query saying so. This looks for where it does.
import { BOTTOM } from '../runtime/labels/formula.js';
import { misuse } from '../runtime/plumbing/misuse.js';
import { mayFlow } from '../runtime/programs/monitor.js';
import { askAbout, readColumns } from './catalog.js';
import type { Ask, LiveColumn } from './catalog.js';
import { isOwnership, isSecret } from './policy.js';
import type { Column, Owner, Rule, Table, Tables } from './policy.js';

/**
 * Something in the schema that the guard cannot see into, for a person to review.
 * @example
 * const describe = ({ kind, table, message }: Finding) => `${kind} on ${table}: ${message}`;
 */
export interface Finding {
  readonly kind: 'view' | 'trigger' | 'cascade' | 'constraint' | 'index' | 'foreign key';
  readonly table: string;
  /** The name of the view, trigger, constraint or index. */
  readonly name: string;
  readonly message: string;
}

/** One object of the schema that belongs to a table of the policy. */
interface Item {
  readonly key: string;
  readonly kind: string;
  readonly name: string;
  /** Arrays of column names, as JSON. */
  readonly columns: string;
  readonly others: string;
  /** The table that a foreign key refers to, if the policy names it. */
  readonly target: string | null;
  readonly acts: boolean;
}

const namesOf = (table: string, numbers: string): string => `
  (select coalesce(json_agg(attname order by place), '[]')::text
   from unnest(${numbers}) with ordinality as listed(number, place)
   join pg_catalog.pg_attribute on attrelid = ${table} and attnum = number)`;

/** The columns that an expression depends on. Before PostgreSQL 15, the generated column itself does. */
const usedBy = (catalog: string, oid: string): string => `
  array(select refobjsubid::int2 from pg_catalog.pg_depend
        where classid = '${catalog}'::regclass and objid = ${oid} and refobjid = named.oid)`;

const ITEMS = `
  select key, 'view' as kind, relname::text as name, '[]' as columns, '[]' as others,
    null as target, false as acts
  from named join pg_catalog.pg_class on pg_class.oid = named.oid and relkind in ('v', 'm', 'f')
  union all select key, 'trigger', tgname::text, '[]', '[]', null, false
  from named join pg_catalog.pg_trigger on tgrelid = named.oid and not tgisinternal
  union all select key, 'trigger', rulename::text, '[]', '[]', null, false
  from named join pg_catalog.pg_rewrite on ev_class = named.oid and rulename <> '_RETURN'
  union all select key, 'generated', attname::text,
    ${namesOf('named.oid', usedBy('pg_attrdef', 'pg_attrdef.oid'))},
    ${namesOf('named.oid', usedBy('pg_class', 'named.oid and objsubid = generated.attnum'))},
    null, false
  from named join pg_catalog.pg_attribute generated on attrelid = named.oid and attgenerated <> ''
  join pg_catalog.pg_attrdef on adrelid = named.oid and adnum = attnum
  union all select key, case when indisunique or indisexclusion then 'unique' else 'index' end,
    relname::text, ${namesOf('named.oid', `indkey::int2[] || ${usedBy('pg_class', 'indexrelid')}`)},
    '[]', null, indnatts > 1 or indpred is not null
  from named join pg_catalog.pg_index on indrelid = named.oid
  join pg_catalog.pg_class on pg_class.oid = indexrelid
  union all select key, 'partition', 'partition key', ${namesOf('named.oid', 'partattrs::int2[]')},
    '[]', null, true
  from named join pg_catalog.pg_partitioned_table on partrelid = named.oid
  union all select key, case contype when 'c' then 'check' else 'foreign key' end, conname::text,
    ${namesOf('conrelid', 'conkey')}, ${namesOf('confrelid', 'confkey')},
    (select min(other.key) from named other where other.oid = confrelid),
    confupdtype in ('c', 'n', 'd') or confdeltype in ('c', 'n', 'd')
  from named join pg_catalog.pg_constraint on conrelid = named.oid and contype in ('c', 'f')
  order by 1, 2, 3`;

const ownersOf = (rule: Rule): readonly Owner[] => (isOwnership(rule) ? rule.owners : []);

/** Whether `from` flows to `to` in every row. */
function alwaysFlows(from: Rule, to: Rule): boolean {
  if (!isOwnership(from)) return isOwnership(to) ? mayFlow(from, BOTTOM) : mayFlow(from, to);
  const isReader = ({ family, column }: Owner): boolean =>
    from.owners.some((owner) => owner.family === family && owner.column === column);
  return isOwnership(to) && to.owners.every(isReader);
}

function columnsIn(table: Table | undefined, json: string): (Column | undefined)[] {
  return (JSON.parse(json) as string[]).map((name) => table?.columns.get(name));
}

const secretsAmong = (columns: readonly (Column | undefined)[]): Column[] =>
  [...new Set(columns)].filter((column) => column !== undefined).filter(isSecret);

const titles = (columns: readonly Column[]): string => columns.map(({ title }) => title).join(', ');

function mismatches(table: Table, live: readonly LiveColumn[]): string[] {
  if (live.length === 0) return [`the table ${table.title} does not exist`];
  const named = [...table.columns.values()];
  const isLive = ({ name }: Column): boolean => live.some((column) => column.name === name);
  const isGenerated = ({ name }: Column): boolean =>
    live.some((column) => column.name === name && column.generated);
  return [
    ...live
      .filter(({ name }) => !table.columns.has(name))
      .map(({ name }) => `the policy has no label for ${table.title}.${name}`),
    ...named.filter((column) => !isLive(column)).map(({ title }) => `${title} does not exist`),
    ...[...table.ownerColumns]
      .filter(isGenerated)
      .map(({ title }) => `${title} is generated, so it cannot be named in an ownedBy`),
  ];
}

function faultsOf(table: Table, { kind, name, columns, others }: Item): string[] {
  const secrets = secretsAmong([...columnsIn(table, columns), ...columnsIn(table, others)]);
  if (kind === 'unique') {
    return secrets
      .filter(({ isLookup }) => !isLookup)
      .map(
        ({ title }) =>
          `the unique index ${name} tells whether a value is in ${title}; list the column in lookup, or drop the index`,
      );
  }
  const generated = kind === 'generated' ? table.columns.get(name) : undefined;
  if (!generated) return [];
  return secrets
    .filter(({ label }) => !alwaysFlows(label, generated.label))
    .map(
      ({ title }) => `${generated.title} is generated from ${title}, so its label must be as high`,
    );
}

/** Whether a row of one tenant can refer to a row of another. */
function lacksTenant(table: Table, target: Table, { columns, others }: Item): boolean {
  const [from, to] = [columnsIn(table, columns), columnsIn(target, others)];
  const tenantsOf = (of: Table): Owner[] => [of.read, of.insert].flatMap(ownersOf);
  const pairs = tenantsOf(table).flatMap((own) =>
    ownersOf(target.read)
      .filter(({ family }) => family === own.family)
      .map((other) => [own.column, other.column] as const),
  );
  const isInKey = ([own, other]: readonly [Column, Column]): boolean =>
    from.some((column, index) => column === own && to[index] === other);
  return pairs.length > 0 && !pairs.some(isInKey);
}

function findingsOf(tables: Tables, table: Table, item: Item): Finding[] {
  const { kind, name, acts } = item;
  const findings: Finding[] = [];
  const report = (as: Finding['kind'], text: string): void => {
    findings.push({ kind: as, table: table.title, name, message: `${name} ${text}.` });
  };
  const target = item.target === null ? undefined : tables.get(item.target);
  const secrets = secretsAmong([
    ...columnsIn(table, item.columns),
    ...columnsIn(target, item.others),
  ]);
  const over = titles(secrets);

  if (kind === 'view')
    report('view', 'is a view or a foreign table: check its labels against what it selects');
  if (kind === 'trigger')
    report('trigger', 'runs unchecked, and can copy secrets or change owners');
  if (kind === 'foreign key' && acts)
    report('cascade', 'changes or deletes rows whatever their scope and labels');
  if ((kind === 'check' || kind === 'foreign key') && secrets.length > 0) {
    report('constraint', `covers ${over}, so whether a write fails can tell of it`);
  }
  if (['index', 'unique', 'partition'].includes(kind) && acts && secrets.length > 0) {
    report(
      'index',
      `covers ${over}, so the order of rows can tell of it where a query has no full order by`,
    );
  }
  if (target && lacksTenant(table, target, item)) {
    report(
      'foreign key',
      `lacks the owner's column, so a row can refer to another owner's row of ${target.title}, and learn that it exists`,
    );
  }
  return findings;
}

export async function verify(ask: Ask, tables: Tables): Promise<Finding[]> {
  const live = await readColumns(ask, tables);
  const items = await askAbout<Item>(ask, tables, ITEMS);
  const faults: string[] = [];
  const findings: Finding[] = [];
  for (const table of tables.values()) {
    const isOwn = ({ key }: { readonly key: string }): boolean => key === table.sql;
    faults.push(...mismatches(table, live.filter(isOwn)));
    for (const item of items.filter(isOwn)) {
      faults.push(...faultsOf(table, item));
      findings.push(...findingsOf(tables, table, item));
    }
  }
  if (faults.length > 0)
    throw misuse(`the policy does not fit the database:\n- ${faults.join('\n- ')}`);
  return findings;
}
