// The schema can copy or probe a secret without any query saying so. This looks for where it does.
import { BOTTOM } from '../../runtime/labels/formula.js';
import type { Formula } from '../../runtime/labels/formula.js';
import { misuse } from '../../runtime/plumbing/misuse.js';
import type { Catalog } from '../catalog/catalog.js';
import type { Ask, LiveColumn } from '../catalog/read.js';
import { alwaysFlows } from '../policy/implies.js';
import { NOBODY } from '../policy/owners.js';
import { isSecret, ownersIn } from '../policy/policy.js';
import type { Column, Owner, Policy, Table } from '../policy/policy.js';
import { faultyConditions } from './conditions.js';
import { selfGrants } from './escalation.js';
import type { Finding, PolicyFinding } from './findings.js';
import { missingKeys } from './keys.js';
import { readObjects } from './objects.js';
import type { Item } from './objects.js';
import { slips } from './slips.js';

function columnsIn(table: Table | undefined, json: string): (Column | undefined)[] {
  return (JSON.parse(json) as string[]).map((name) => table?.columns.get(name));
}

const secretsAmong = (columns: readonly (Column | undefined)[]): Column[] =>
  [...new Set(columns)].filter((column) => column !== undefined).filter(isSecret);

const titles = (columns: readonly Column[]): string => columns.map(({ title }) => title).join(', ');

function mismatches(table: Table, live: readonly LiveColumn[]): string[] {
  if (live.length === 0)
    return table.isOptional
      ? []
      : [`the table ${table.title} does not exist; if it may be absent, write optional: true`];
  const named = [...table.columns.values()];
  const isLive = ({ name }: Column): boolean => live.some((column) => column.name === name);
  const isGenerated = ({ name }: Column): boolean =>
    live.some((column) => column.name === name && column.isGenerated);
  return [
    ...live
      .filter(({ name }) => !table.columns.has(name))
      .map(({ name }) => `the policy has no label for ${table.title}.${name}`),
    ...named.filter((column) => !isLive(column)).map(({ title }) => `${title} does not exist`),
    ...[...table.ruleColumns]
      .filter(isGenerated)
      .map(
        ({ title }) => `${title} is generated, so it cannot be named in an ownedBy or another rule`,
      ),
  ];
}

function isStricter(own: Column, inherited: Column, child: Table, parent: Table): boolean {
  const comparers = ({ lookup = NOBODY }: Column): Formula => (lookup === true ? BOTTOM : lookup);
  const tellsMore =
    !alwaysFlows(comparers(own), comparers(inherited)) ||
    (inherited.isNullPublic && !own.isNullPublic);
  const isSetByMore =
    (own.setBy ?? inherited.setBy) !== undefined &&
    !(['update', 'insert'] as const).every((how) =>
      alwaysFlows(own.setBy ?? child[how], inherited.setBy ?? parent[how]),
    );
  return !alwaysFlows(own.label, inherited.label) || (isSecret(own) && tellsMore) || isSetByMore;
}

/** A statement on a table reaches the rows of its children and partitions, under its own rules. */
function stricterIn(child: Table, parent: Table): string[] {
  const scopes = (['read', 'insert', 'update', 'delete'] as const).filter(
    (how) => !alwaysFlows(child[how], parent[how]),
  );
  const columns = [...child.columns.values()].filter((column) => {
    const inherited = parent.columns.get(column.name);
    return inherited && isStricter(column, inherited, child, parent);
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
      .filter(({ lookup }) => !lookup)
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
function lacksTenant(
  { grants }: Policy,
  table: Table,
  target: Table,
  { columns, others }: Item,
): boolean {
  const [from, to] = [columnsIn(table, columns), columnsIn(target, others)];
  // A scope that looks up grants by this key has checked the row that it refers to.
  const checked = ownersIn(table.insert).filter(({ family }) => grants.has(family));
  if (checked.some(({ column }) => from.includes(column))) return false;
  const tenantsOf = (of: Table): Owner[] => [of.read, of.insert].flatMap(ownersIn);
  const pairs = tenantsOf(table).flatMap((own) =>
    ownersIn(target.read)
      .filter(({ family }) => family === own.family)
      .map((other) => [own.column, other.column] as const),
  );
  const isInKey = ([own, other]: readonly [Column, Column]): boolean =>
    from.some((column, index) => column === own && to[index] === other);
  return pairs.length > 0 && !pairs.some(isInKey);
}

function findingsOf(policy: Policy, table: Table, item: Item): Finding[] {
  const { kind, name, acts } = item;
  const findings: Finding[] = [];
  const report = (as: Finding['kind'], text: string): void => {
    findings.push({ kind: as, table: table.title, name, message: `${name} ${text}.` });
  };
  const target = item.target === null ? undefined : policy.tables.get(item.target);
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
  if (target && lacksTenant(policy, table, target, item)) {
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

/** With a dialect, a policy that has none of the options which they came with gets no such findings. */
function getsSlips({ policy: { tables, grants } }: Catalog, hasDialect: boolean): boolean {
  const hasGrants = [...grants.values()].flat().some(({ isThrough }) => !isThrough);
  return !hasDialect || hasGrants || [...tables.values()].some(({ others }) => others);
}

export async function verify(
  ask: Ask,
  catalog: Catalog,
  hasDialect: boolean,
): Promise<(Finding | PolicyFinding)[]> {
  const { tables } = catalog;
  const items = await readObjects(ask, tables);
  const faults = [...tables.values()].flatMap((table) =>
    mismatches(table, catalog.live(table)?.columns ?? []),
  );
  const findings: Finding[] = items.filter(({ kind }) => kind === 'operator').map(ofOperator);
  for (const table of tables.values()) {
    const own = items.filter(({ key }) => key === table.sql);
    faults.push(...(await faultyConditions(ask, catalog, table)));
    findings.push(...missingKeys(catalog, table, own));
    for (const item of own) {
      const child = item.kind === 'child' ? tables.get(item.target ?? '') : undefined;
      faults.push(...(child ? stricterIn(child, table) : faultsOf(table, item)));
      if (!child) findings.push(...findingsOf(catalog.policy, table, item));
    }
  }
  if (faults.length > 0)
    throw misuse(`the policy does not fit the database:\n- ${faults.join('\n- ')}`);
  if (!getsSlips(catalog, hasDialect)) return findings;
  return [...selfGrants(catalog, items), ...slips(catalog, items), ...findings];
}
