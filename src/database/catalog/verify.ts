// The schema can copy or probe a secret without any query saying so. This looks for where it does.
import { BOTTOM } from '../../runtime/labels/formula.js';
import { misuse } from '../../runtime/plumbing/misuse.js';
import { mayFlow } from '../../runtime/programs/monitor.js';
import { isOwnership, isSecret } from '../policy/policy.js';
import type { Column, Owner, Rule, Table, Tables } from '../policy/policy.js';
import type { Catalog } from './catalog.js';
import { readObjects } from './objects.js';
import type { Item } from './objects.js';
import type { Ask, LiveColumn } from './read.js';

/**
 * Something in the schema that the guard cannot see into, for a person to review.
 * @example
 * const describe = ({ kind, table, message }: Finding) => `${kind} on ${table}: ${message}`;
 */
export interface Finding {
  readonly kind: 'view' | 'trigger' | 'cascade' | 'constraint' | 'index' | 'foreign key';
  /** Empty for what belongs to no table. */
  readonly table: string;
  /** The name of the view, trigger, constraint or index. */
  readonly name: string;
  readonly message: string;
}

const ownersOf = (rule: Rule): readonly Owner[] => (isOwnership(rule) ? rule.owners : []);

/** Whether `from` flows to `to` in every row. */
function alwaysFlows(from: Rule, to: Rule): boolean {
  if (!isOwnership(from)) return isOwnership(to) ? mayFlow(from, BOTTOM) : mayFlow(from, to);
  const isReader = ({ family, column }: Owner): boolean =>
    from.owners.some((owner) => owner.family === family && owner.column.name === column.name);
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
    live.some((column) => column.name === name && column.isGenerated);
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

/** A statement on a table reaches the rows of its children and partitions, under its own rules. */
function stricterIn(child: Table, parent: Table): string[] {
  const scopes = (['read', 'insert', 'update', 'delete'] as const).filter(
    (how) => !alwaysFlows(child[how], parent[how]),
  );
  const columns = [...child.columns.values()].filter(({ name, label, isLookup }) => {
    const inherited = parent.columns.get(name);
    return (
      inherited &&
      (!alwaysFlows(label, inherited.label) ||
        (inherited.isLookup && !isLookup && label !== BOTTOM))
    );
  });
  return [
    ...scopes.map((how) => `the ${how} scope of ${child.title}`),
    ...columns.map(({ title }) => `the rule of ${title}`),
  ].map(
    (what) =>
      `${what} is stricter than that of its parent ${parent.title}, through which its rows can be reached; give the parent the same rule`,
  );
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

const ofOperator = ({ name }: Item): Finding => ({
  kind: 'trigger',
  table: '',
  name,
  message: `${name} is an operator or a cast of your own that is not immutable. Any query can run it unchecked: make sure that it reads no table.`,
});

export async function verify(ask: Ask, catalog: Catalog): Promise<Finding[]> {
  const { tables } = catalog;
  const items = await readObjects(ask, tables);
  const faults = [...tables.values()].flatMap((table) =>
    mismatches(table, catalog.live(table)?.columns ?? []),
  );
  const findings: Finding[] = items.filter(({ kind }) => kind === 'operator').map(ofOperator);
  for (const table of tables.values()) {
    for (const item of items.filter(({ key }) => key === table.sql)) {
      const child = item.kind === 'child' ? tables.get(item.target ?? '') : undefined;
      faults.push(...(child ? stricterIn(child, table) : faultsOf(table, item)));
      if (!child) findings.push(...findingsOf(tables, table, item));
    }
  }
  if (faults.length > 0)
    throw misuse(`the policy does not fit the database:\n- ${faults.join('\n- ')}`);
  return findings;
}
