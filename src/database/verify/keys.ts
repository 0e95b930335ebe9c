// The foreign keys and the indexes that grants and parents need.
import type { Catalog } from '../catalog/catalog.js';
import { grantsBehind, waysOf } from '../policy/families.js';
import { grantsOf, ownersIn, rulesOf } from '../policy/policy.js';
import type { Column, Grant, Rule, Table } from '../policy/policy.js';
import type { Finding } from './findings.js';
import type { Item } from './objects.js';

export function missingKeys(catalog: Catalog, table: Table, items: readonly Item[]): Finding[] {
  const live = catalog.live(table);
  if (!live || live.isView) return [];
  const { grants } = catalog.policy;
  const own = grantsOf(catalog.policy, table);
  const grantedIn = (rules: readonly Rule[]): Column[] =>
    rules.flatMap(ownersIn).flatMap(({ family, column }) => (grants.has(family) ? [column] : []));
  const found = (kind: Finding['kind'], columns: Column[], text: string): Finding[] =>
    Array.from(new Set(columns), ({ name, title }) => ({
      kind,
      table: table.title,
      name,
      message: `${title} ${text}.`,
    }));

  const isOwnKey = ({ name }: Column): boolean =>
    live.primary === name ||
    own.some(({ id }) => id.name === name && live.keys.some((key) => key.join() === name));
  const loose = [...own.map(({ id }) => id), ...grantedIn(rulesOf(catalog.policy, table))].filter(
    (column) => !isOwnKey(column) && live.references.every((key) => key.column !== column.name),
  );

  const indexes = items
    .filter(({ kind }) => kind === 'index' || kind === 'unique')
    .map(({ columns }) => JSON.parse(columns) as string[]);
  const leads = ({ name }: Column): boolean => indexes.some(([first]) => first === name);
  const holdersIn = ({ to }: Grant): Column[] => ownersIn(to).map(({ column }) => column);
  // From a row's id up to the viewer, an index on the holder and then the id serves too.
  const isFoundUpward = (grant: Grant): boolean =>
    holdersIn(grant).some(({ name }) =>
      indexes.some(([first, second]) => first === name && second === grant.id.name),
    );
  const unindexed = [
    ...own.flatMap((grant) => [...(isFoundUpward(grant) ? [] : [grant.id]), ...holdersIn(grant)]),
    ...grantedIn([table.read]),
  ].filter((column) => !leads(column));

  // A delete that waits for a member's write does not see a second row that this adds for them.
  const repeatable = own
    .filter((grant) => !grant.isThrough && grantsBehind(grants, table.insert).has(grant))
    .flatMap(({ id, to }) =>
      waysOf(to).flatMap((way) => {
        const holders = way.flatMap(ownersIn).map(({ column }) => column);
        const names = [id, ...holders].map(({ name }) => name);
        const isUnique = live.keys.some((key) => key.every((part) => names.includes(part)));
        return isUnique ? [] : holders.filter((column) => column !== id);
      }),
    );

  return [
    ...found(
      'index',
      repeatable,
      'can be granted one id twice, so a member can add a second row while the first is being deleted. Add a unique index on the two columns',
    ),
    ...found(
      'foreign key',
      loose,
      'has no foreign key, so whoever makes a row with the id of a deleted one gets what still names that id. Add one',
    ),
    ...found('index', unindexed, 'is searched by a rule, and no index starts with it. Add one'),
  ];
}
