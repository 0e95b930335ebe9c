// Looks for a write by which a viewer could grant themselves a principal. Someone must be able to add
// members, so a write is taken as meant if it needs a tag, or a principal for the same thing that is no weaker.
import { BOTTOM, unescapeName } from '../../runtime/labels/formula.js';
import type { Catalog } from '../catalog/catalog.js';
import type { Reference } from '../catalog/read.js';
import { familiesIn, waysOf } from '../policy/families.js';
import { alwaysFlows, isEnoughFor, isSameOwner, labelOfWay } from '../policy/implies.js';
import { columnsIn, leavesOf, mix, ownersIn } from '../policy/policy.js';
import type { Column, Grant, Owner, Policy, Rule, Table } from '../policy/policy.js';
import type { PolicyFinding } from './findings.js';
import type { Item } from './objects.js';

type Grants = Policy['grants'];

/** Whether the grants themselves give `gained` to the holders of `held`. */
const leadsTo = (grants: Grants, held: string, gained: string): boolean =>
  (grants.get(gained) ?? []).some(
    ({ table, id, to }) =>
      ownersIn(to).some(({ family }) => family === held) ||
      (grants.get(held) ?? []).some(
        (other) => other.table === table && other.id === id && alwaysFlows(to, other.to),
      ),
  );

/** As a member is weaker than an admin, who is a member too, or who adds them. */
function isWeaker(grants: Grants, family: string, than: string): boolean {
  if (family === than || leadsTo(grants, family, than)) return false;
  const isAddedBy = ({ table }: Grant): boolean => familiesIn(table.insert).includes(than);
  return leadsTo(grants, than, family) || (grants.get(family) ?? []).some(isAddedBy);
}

/** Whether a way to meet a scope takes a power over what is granted. `counts` says which owners are of that. */
function hasAuthority(
  grants: Grants,
  granted: string,
  way: readonly Rule[],
  counts: (owner: Owner) => boolean,
  path: readonly string[] = [],
): boolean {
  const isStrong = ({ family }: Owner): boolean => {
    // In a tree, the ways that do not lead further up decide.
    if (path.includes(family)) return true;
    const [parent] = grants.get(family) ?? [];
    return parent?.isThrough
      ? waysOf(parent.to).every((inner) =>
          hasAuthority(grants, granted, inner, () => true, [...path, family]),
        )
      : !isWeaker(grants, family, granted);
  };
  return labelOfWay(way) !== BOTTOM || way.flatMap(ownersIn).filter(counts).some(isStrong);
}

/** The columns to which an insert must give a value, since their defaults do not meet `way`. */
function needingValues(way: readonly Rule[], items: readonly Item[]): Column[] {
  const mayMeet = (column: Column, text: string | null): boolean => {
    const sql = items.find(({ kind, name }) => kind === 'default' && name === column.name)?.target;
    return text === null ? !sql : sql?.includes(text) === true;
  };
  return way
    .flatMap(leavesOf)
    .flatMap((leaf) =>
      'values' in leaf
        ? (leaf.values ?? []).flatMap(([column, texts]) =>
            texts.some((text) => mayMeet(column, text)) ? [] : [column],
          )
        : columnsIn(leaf),
    );
}

/** Whether a new value of the grant's id is a principal that nothing has granted yet. */
function isAlwaysNew(catalog: Catalog, { family, table, id }: Grant): boolean {
  const targetsOf = (own: Table, { name }: Column): Reference[] =>
    catalog.live(own)?.references.filter(({ column }) => column === name) ?? [];
  const isOfIt = (other: Grant): boolean =>
    other.id === id ||
    targetsOf(other.table, other.id).some((key) => key.table === table.sql && key.to === id.name);
  return (
    catalog.live(table)?.keys.some((key) => key.join() === id.name) === true &&
    targetsOf(table, id).length === 0 &&
    (catalog.policy.grants.get(family) ?? []).every(isOfIt)
  );
}

function writesThatGrant(catalog: Catalog, grant: Grant, items: readonly Item[]): string[] {
  const { grants } = catalog.policy;
  const { family, table, id, to } = grant;
  // A scope asks for one id of an array, and the grant gives them all.
  const isItsId = ({ column }: Owner): boolean => column === id && !catalog.typeOf(id)?.isArray;
  const isOpenForAnyId = (scope: Rule): boolean =>
    !isAlwaysNew(catalog, grant) &&
    waysOf(scope).some((way) => !hasAuthority(grants, family, way, isItsId));
  const isOpenForItsId = (scope: Rule, set: Column): boolean =>
    waysOf(scope).some(
      (way) =>
        !isEnoughFor(way, to) &&
        // A column that must already name the viewer wins them nothing.
        !way.flatMap(ownersIn).some(({ column }) => column === set) &&
        !hasAuthority(grants, family, way, (owner) =>
          ownersIn(to).every((own) => own.family === family || !isSameOwner(own, owner)),
        ),
    );
  const mayInsert = waysOf(to).some((way) => {
    const setters = [id, ...needingValues(way, items)].flatMap(({ setBy }) => setBy ?? []);
    return isOpenForAnyId(mix('both', [table.insert, ...setters]));
  });
  const settable = [...new Set([id, ...columnsIn(to)])].filter((column) =>
    (column === id ? isOpenForAnyId : isOpenForItsId)(column.setBy ?? table.update, column),
  );
  return [
    ...(mayInsert ? ['inserting a row'] : []),
    ...settable.map(({ name }) => `setting ${name}`),
  ];
}

export function selfGrants(catalog: Catalog, items: readonly Item[]): PolicyFinding[] {
  return [...catalog.policy.grants.values()].flat().flatMap((grant): PolicyFinding[] => {
    const { table, id, isThrough } = grant;
    const own = items.filter(({ key }) => key === table.sql);
    const writes = isThrough ? [] : writesThatGrant(catalog, grant, own);
    if (writes.length === 0) return [];
    const name = unescapeName(grant.family);
    const message = `A viewer can grant themselves ${name}, by ${writes.join(' or ')} in ${table.title}. Make that write scope, or the column's setBy, need a principal for the same ${id.name}, such as ownedBy({ ${name}: '${id.name}' }).`;
    return [{ kind: 'policy', table: table.title, name, message }];
  });
}
