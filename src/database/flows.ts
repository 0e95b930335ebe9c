// Whether one label flows to another. Where both are known before the statement runs, the monitor
// answers. Where one is taken from a row, the answer is a condition in SQL, which means the same.
// No grant counts here, since a stored cell outlives it.
import type { Formula } from '../runtime/labels/formula.js';
import { clausesOf } from '../runtime/labels/groups.js';
import { itemsOf } from '../runtime/labels/set.js';
import { misuse } from '../runtime/plumbing/misuse.js';
import { asParameter, holdsAny, idIn, idsOf, ownerType } from './ids.js';
import type { Row } from './ids.js';
import { meets } from './meets.js';
import { allOf, binary, isNull, isTrue, oneOf } from './parse/nodes.js';
import type { Condition } from './parse/nodes.js';
import { fixed } from './planning.js';
import type { Known, Planning } from './planning.js';
import { grantsBehind, usesGrants } from './policy/families.js';
import { NOBODY } from './policy/owners.js';
import { isOwnership, isRowRule, ownersIn } from './policy/policy.js';
import type { Mix, Owner, Ownership, RowRule, Rule } from './policy/policy.js';
import {
  clausesIn,
  flowsKnown,
  hasMisspelt,
  held,
  howMany,
  isNobody,
  isPublic,
  labelOfIds,
  listed,
  needsKnown,
  needsOneOf,
  soleReaders,
  theOne,
} from './readers.js';

interface RowLabel {
  readonly key: string;
  readonly rule: RowRule;
  readonly row: Row;
}

export type Place = Known<Formula> | RowLabel;

export const isOfRow = (place: Place): place is RowLabel => 'row' in place;

/** The label that `rule` gives to `row`. */
export function labelIn(row: Row, rule: Rule): Place {
  if (!isRowRule(rule)) return { ...fixed(rule), isOfCell: true };
  const known = isOwnership(rule) ? rule.owners.map(({ column }) => row.ids?.(column)) : [];
  if (isOwnership(rule) && known.every((ids) => ids !== undefined))
    return { ...labelOfIds(rule, known), isOfCell: true };
  return { key: `${rule.key} in ${row.key}`, rule, row };
}

/** A viewer with such an id would see nothing, and not learn why. */
export function checkSpelling(planning: Planning, rule: Rule, viewer: Known<Formula>): void {
  const owners = [
    rule,
    ...Array.from(grantsBehind(planning.catalog.policy.grants, rule), ({ to }) => to),
  ].flatMap(ownersIn);
  for (const { family, column } of owners) {
    const { kind } = ownerType(planning, column);
    const isOnlyKind = owners.every(
      (other) => other.family !== family || ownerType(planning, other.column).kind === kind,
    );
    if (!isOnlyKind || kind === 'text' || !hasMisspelt(planning, held(viewer, family, kind)))
      continue;
    const form =
      kind === 'uuid' ? 'in lower case, with its hyphens' : 'with no plus, space or leading zero';
    throw misuse(
      `the viewer has an id of ${family} that ${column.title} would spell another way, so it matches no row. Write it ${form}`,
    );
  }
}

/**
 * `row`, once `reader` is known to meet `rule` in it. Where that condition is `owner = $1`, the
 * owner is known before the statement runs, and so is each label that is taken from it.
 */
export function givenFlow(planning: Planning, row: Row, rule: Rule, reader: Known<Formula>): Row {
  const [owner, second] = isOwnership(rule) ? rule.owners : [];
  if (!owner || second || usesGrants(planning.catalog.policy.grants, rule)) return row;
  const { isArray, kind } = ownerType(planning, owner.column);
  // The reader's groups add no row: one id cannot be all the names of a group.
  const ids = held(reader, owner.family, kind);
  if (isArray || howMany(planning, ids) !== 1) return row;
  return { ...row, ids: (column) => (column === owner.column ? theOne(ids) : row.ids?.(column)) };
}

/** Whether each reader of a row's label is among some others, as `ofLeaf` says for its owners and labels. */
function readersAmong(
  { rule, row }: { rule: Rule; row: Row },
  ofLeaf: (leaf: Ownership | Formula) => Condition,
): Condition {
  if (!isRowRule(rule) || rule.kind === 'owners') return ofLeaf(rule);
  // Time can make SQL true, so it counts as true.
  if (rule.kind === 'when') return !rule.isSql && isTrue(rule.sql(row.sql), false);
  const parts = rule.parts.map((part) => readersAmong({ rule: part, row }, ofLeaf));
  return rule.kind === 'either' ? allOf(parts) : oneOf(parts);
}

/** A label flows to a row if each reader of the row could read it already. */
function knownToRow(planning: Planning, from: Known<Formula>, to: RowLabel): Condition {
  if (isPublic(planning, from)) return true;
  const isAmong = (owner: Owner, names: Known<string[]>): Condition => {
    const id = idIn(planning, to.row, owner.column);
    const ids = listed(names, owner.family, id.type.kind);
    if (id.type.isArray)
      return binary(idsOf(planning, to.row, [owner]), '<@', asParameter(planning, ids));
    return oneOf([isNull(id.node), holdsAny(planning, id, ids)]);
  };
  const clauses = isOwnership(to.rule) ? [soleReaders(from)] : clausesIn(planning, from);
  return allOf(
    clauses.map((names) =>
      readersAmong(to, (leaf) =>
        isOwnership(leaf)
          ? allOf(leaf.owners.map((owner) => isAmong(owner, names)))
          : needsKnown(planning, leaf, names),
      ),
    ),
  );
}

type Leaf = Exclude<RowRule, Mix> | string;

/** A reader needs one leaf of each clause. */
function clausesOfRule(rule: Rule): Leaf[][] {
  if (!isRowRule(rule))
    return rule === NOBODY ? [[]] : clausesOf(rule).map((clause) => itemsOf(clause));
  if (!('parts' in rule)) return [[rule]];
  const parts = rule.parts.map(clausesOfRule);
  return rule.kind === 'both'
    ? parts.flat()
    : parts.reduce((all, own) =>
        all.flatMap((start) => own.map((clause) => [...start, ...clause])),
      );
}

function rowToRow(planning: Planning, from: RowLabel, to: RowLabel): Condition {
  const implied = (clause: readonly Leaf[]): Condition => {
    const rules = clause.filter((leaf) => typeof leaf !== 'string');
    const of = (row: Row, owners: readonly Owner[], family: string): ReturnType<typeof idsOf> =>
      idsOf(
        planning,
        row,
        owners.filter((owner) => owner.family === family),
      );
    const ofLeaf = (leaf: Ownership | Formula): Condition => {
      if (!isOwnership(leaf))
        return needsOneOf(
          leaf,
          clause.filter((name) => typeof name === 'string'),
        );
      const families = new Set(leaf.owners.map(({ family }) => family));
      return allOf(
        Array.from(families, (family) =>
          binary(
            of(to.row, leaf.owners, family),
            '<@',
            of(from.row, rules.flatMap(ownersIn), family),
          ),
        ),
      );
    };
    return oneOf([
      ...rules.map((rule) => rule.kind === 'when' && !rule.isSql && rule.sql(from.row.sql)),
      readersAmong(to, ofLeaf),
    ]);
  };
  return allOf(clausesOfRule(from.rule).map(implied));
}

export function flow(planning: Planning, from: Place, to: Place): Condition {
  return planning.once(`${from.key} flows to ${to.key}`, () => {
    if (isOfRow(to))
      return isOfRow(from) ? rowToRow(planning, from, to) : knownToRow(planning, from, to);
    if (!isOfRow(from)) return flowsKnown(planning, from, to);
    return (
      (to.isOfCell === true && isNobody(planning, to)) ||
      meets(planning, from.rule, from.row, to, { isForGood: true })
    );
  });
}
