// Whether one label flows to another. Where both are known before the statement runs, the monitor
// answers. Where one is taken from a row, the answer is a condition in SQL, which means the same.
import type { Formula } from '../runtime/labels/formula.js';
import { clausesOf } from '../runtime/labels/groups.js';
import { has, itemsOf } from '../runtime/labels/set.js';
import { misuse } from '../runtime/plumbing/misuse.js';
import { mayFlow } from '../runtime/programs/monitor.js';
import { asParameter, holdsAny, howMany, idsOf, ownerType } from './ids.js';
import type { Row } from './ids.js';
import { allOf, binary, isNull, oneOf } from './parse/nodes.js';
import type { Condition } from './parse/nodes.js';
import { fixed } from './planning.js';
import type { Known, Late, Planning } from './planning.js';
import { heldBy, idList } from './policy/held.js';
import type { IdList } from './policy/held.js';
import { labelFrom, NOBODY } from './policy/owners.js';
import type { IdType, Ids } from './policy/owners.js';
import { isOwnership } from './policy/policy.js';
import type { Owner, Ownership, Rule } from './policy/policy.js';

interface RowLabel {
  readonly key: string;
  readonly ownership: Ownership;
  readonly row: Row;
}

export type Place = Known<Formula> | RowLabel;

export const isOfRow = (place: Place): place is RowLabel => 'row' in place;

// What a plan keeps is made by functions of its own, which hold on to nothing else.
const labelOfIds = (
  { owners, description }: Ownership,
  ids: readonly Known<Ids>[],
): Known<Formula> => ({
  key: `${description.id} of ${ids.map(({ key }) => key).join()}`,
  of: (binding) =>
    labelFrom(
      owners,
      ids.map(({ of }) => of(binding)),
    ),
});

const held = (
  { key, of }: Known<Formula>,
  family: string,
  kind: IdType['kind'],
): Known<IdList> => ({
  key: `${family} ${kind} in ${key}`,
  of: (binding) => heldBy(of(binding), family, kind),
});

const listed = (
  { key, of }: Known<readonly string[]>,
  family: string,
  kind: IdType['kind'],
): Known<IdList> => ({
  key: `${family} ${kind} among ${key}`,
  of: (binding) => idList(of(binding), family, kind),
});

const groupsOf = ({ groups }: Formula): string[][] =>
  itemsOf(groups?.all).map((group) => itemsOf(group));

const member = ({ key, of }: Known<Formula>, group: number, place: number): Known<string[]> => ({
  key: `${key} ${group}.${place}`,
  of: (binding) => itemsOf(itemsOf(of(binding).groups?.all)[group]).slice(place, place + 1),
});

/** Those who may read a label, each by themselves. */
const soleReaders = ({ key, of }: Known<Formula>): Known<string[]> => ({
  key: `readers of ${key}`,
  of(binding) {
    const [first, ...others] = clausesOf(of(binding));
    return itemsOf(first).filter((name) => others.every((clause) => has(clause, name)));
  },
});

const theOne = ({ key, of }: Known<IdList>): Known<Ids> => ({
  key,
  of: (binding) => [of(binding).text],
});
const isMisspelt =
  ({ of }: Known<IdList>): Late<boolean> =>
  (binding) =>
    of(binding).hasMisspelt;
const isPublic =
  ({ of }: Known<Formula>): Late<boolean> =>
  (binding) =>
    !of(binding).names && !of(binding).groups;

const shapeOf =
  ({ of }: Known<Formula>): Late<string> =>
  (binding) => {
    const label = of(binding);
    if (label === NOBODY) return 'nobody';
    return label.groups
      ? groupsOf(label)
          .map(({ length }) => length)
          .join()
      : '';
  };

/** Anything may go where nobody reads it. */
const flowsNow =
  (from: Known<Formula>, to: Known<Formula>): Late<boolean> =>
  (binding) => {
    const label = to.of(binding);
    return label === NOBODY || mayFlow(from.of(binding), label);
  };

/** The label that `rule` gives to `row`. */
export function labelIn(row: Row, rule: Rule): Place {
  if (!isOwnership(rule)) return fixed(rule);
  const known = rule.owners.map(({ column }) => row.ids?.(column));
  if (known.every((ids) => ids !== undefined)) return labelOfIds(rule, known);
  return { key: `${rule.description.id} in ${row.key}`, ownership: rule, row };
}

/** A viewer with such an id would see nothing, and not learn why. */
export function checkSpelling(
  planning: Planning,
  { owners }: Ownership,
  viewer: Known<Formula>,
): void {
  for (const { family, column } of owners) {
    const { kind } = ownerType(planning, column);
    const isOnlyKind = owners.every(
      (other) => other.family !== family || ownerType(planning, other.column).kind === kind,
    );
    const ids = held(viewer, family, kind);
    if (!isOnlyKind || kind === 'text' || !planning.ask(`spelling ${ids.key}`, isMisspelt(ids)))
      continue;
    const form =
      kind === 'uuid' ? 'in lower case, with its hyphens' : 'with no plus, space or leading zero';
    throw misuse(
      `the viewer has an id of ${family} that ${column.title} would spell another way, so it matches no row. Write it ${form}`,
    );
  }
}

/** A row's label flows to a reader who is one of its owners, or a group of which all are. */
function readableBy(
  planning: Planning,
  { ownership, row }: RowLabel,
  to: Known<Formula>,
): Condition {
  const shape = planning.ask(`shape ${to.key}`, shapeOf(to));
  if (shape === 'nobody') return true;
  const isOwned = (ids: (family: string, kind: IdType['kind']) => Known<IdList>): Condition =>
    oneOf(
      ownership.owners.map(({ family, column }) =>
        holdsAny(planning, row, column, ids(family, ownerType(planning, column).kind)),
      ),
    );
  const byGroups = (shape ? shape.split(',') : []).map((size, group) =>
    allOf(
      Array.from({ length: Number(size) }, (_, place) =>
        isOwned((family, kind) => listed(member(to, group, place), family, kind)),
      ),
    ),
  );
  return oneOf([isOwned((family, kind) => held(to, family, kind)), ...byGroups]);
}

/**
 * `row`, once `rule` is known to flow to `reader` in it. Where that condition is `owner = $1`, the
 * owner is known before the statement runs, and so is each label that is taken from it.
 */
export function givenFlow(planning: Planning, row: Row, rule: Rule, reader: Known<Formula>): Row {
  const [owner, second] = isOwnership(rule) ? rule.owners : [];
  if (!owner || second) return row;
  const { isArray, kind } = ownerType(planning, owner.column);
  // The reader's groups add no row: one id cannot be all the names of a group.
  const ids = held(reader, owner.family, kind);
  if (isArray || howMany(planning, ids) !== 1) return row;
  return { ...row, ids: (column) => (column === owner.column ? theOne(ids) : row.ids?.(column)) };
}

/** A label flows to a row if each owner of the row could read it already. */
function ownersAmong(
  planning: Planning,
  { ownership, row }: RowLabel,
  from: Known<Formula>,
): Condition {
  if (planning.ask(`public ${from.key}`, isPublic(from))) return true;
  const isAmong = (owner: Owner): Condition => {
    const { isArray, kind } = ownerType(planning, owner.column);
    const ids = listed(soleReaders(from), owner.family, kind);
    if (isArray) return binary(idsOf(planning, row, [owner]), '<@', asParameter(planning, ids));
    return oneOf([isNull(row.sql(owner.column)), holdsAny(planning, row, owner.column, ids)]);
  };
  return allOf(ownership.owners.map(isAmong));
}

function ownersAmongOwners(planning: Planning, to: RowLabel, from: RowLabel): Condition {
  const of = ({ ownership, row }: RowLabel, family: string): ReturnType<typeof idsOf> =>
    idsOf(
      planning,
      row,
      ownership.owners.filter((owner) => owner.family === family),
    );
  const families = new Set(to.ownership.owners.map(({ family }) => family));
  return allOf(Array.from(families, (family) => binary(of(to, family), '<@', of(from, family))));
}

export function flow(planning: Planning, from: Place, to: Place): Condition {
  const key = `${from.key} flows to ${to.key}`;
  return planning.once(key, () => {
    if (isOfRow(to))
      return isOfRow(from)
        ? ownersAmongOwners(planning, to, from)
        : ownersAmong(planning, to, from);
    return isOfRow(from) ? readableBy(planning, from, to) : planning.ask(key, flowsNow(from, to));
  });
}
