// What a plan may ask about a label that it does not know yet. A kept plan holds these functions, so
// each is made apart, and holds on to nothing else.
import { conjoin, formula } from '../runtime/labels/formula.js';
import type { Formula } from '../runtime/labels/formula.js';
import { clausesOf } from '../runtime/labels/groups.js';
import { has, itemsOf, single } from '../runtime/labels/set.js';
import { mayFlow } from '../runtime/programs/monitor.js';
import { unsupported } from './errors.js';
import type { Known, Late, Planning } from './planning.js';
import { heldBy, idList } from './policy/held.js';
import type { IdList } from './policy/held.js';
import { labelFrom, NOBODY } from './policy/owners.js';
import type { IdType, Ids } from './policy/owners.js';
import type { Ownership } from './policy/policy.js';

export const labelOfIds = (
  { owners, key }: Ownership,
  ids: readonly Known<Ids>[],
): Known<Formula> => ({
  key: `${key} of ${ids.map((each) => each.key).join()}`,
  of: (binding) =>
    labelFrom(
      owners,
      ids.map(({ of }) => of(binding)),
    ),
});

export const held = (
  { key, of }: Known<Formula>,
  family: string,
  kind: IdType['kind'],
): Known<IdList> => ({
  key: `${family} ${kind} in ${key}`,
  of: (binding) => heldBy(of(binding), family, kind),
});

export const listed = (
  { key, of }: Known<readonly string[]>,
  family: string,
  kind: IdType['kind'],
): Known<IdList> => ({
  key: `${family} ${kind} among ${key}`,
  of: (binding) => idList(of(binding), family, kind),
});

export const theOne = ({ key, of }: Known<IdList>): Known<Ids> => ({
  key,
  of: (binding) => [of(binding).text],
});

const countOf =
  ({ of }: Known<IdList>): Late<number> =>
  (binding) =>
    Math.min(of(binding).count, 2);

/** None, one, or two for any more. */
export const howMany = (planning: Planning, ids: Known<IdList>): number =>
  planning.ask(`count ${ids.key}`, countOf(ids));

const misspelt =
  ({ of }: Known<IdList>): Late<boolean> =>
  (binding) =>
    of(binding).hasMisspelt;

export const hasMisspelt = (planning: Planning, ids: Known<IdList>): boolean =>
  planning.ask(`spelling ${ids.key}`, misspelt(ids));

/** Anything may go where nobody reads it. */
const flowsNow =
  (from: Known<Formula>, to: Known<Formula>): Late<boolean> =>
  (binding) => {
    const label = to.of(binding);
    return (label === NOBODY && to.isOfCell === true) || mayFlow(from.of(binding), label);
  };

export const flowsKnown = (planning: Planning, from: Known<Formula>, to: Known<Formula>): boolean =>
  planning.ask(`${from.key} flows to ${to.key} ${String(to.isOfCell)}`, flowsNow(from, to));

const sizesOf =
  ({ of }: Known<Formula>): Late<string> =>
  (binding) => {
    const { groups } = of(binding);
    return groups
      ? itemsOf(groups.all)
          .map(({ size }) => size)
          .join()
      : '';
  };

const member = ({ key, of }: Known<Formula>, group: number, place: number): Known<Formula> => ({
  key: `${key} ${group}.${place}`,
  of: (binding) =>
    formula(single(itemsOf(itemsOf(of(binding).groups?.all)[group])[place] ?? ''), undefined, true),
});

/** The members of each `anyOf` in a reader. */
export function groupsIn(planning: Planning, reader: Known<Formula>): Known<Formula>[][] {
  const sizes = planning.ask(`groups of ${reader.key}`, sizesOf(reader));
  return (sizes ? sizes.split(',') : []).map((size, group) =>
    Array.from({ length: Number(size) }, (_, place) => member(reader, group, place)),
  );
}

const joined = (start: Known<Formula>, one: Known<Formula>): Known<Formula> => ({
  key: `${start.key} with ${one.key}`,
  of: (binding) => conjoin(start.of(binding), one.of(binding)),
});

const MOST_ALTERNATIVES = 64;

/** Who a reader may turn out to be, with one member of each `anyOf`. They meet a rule only if each of these does. */
export function alternativesOf(planning: Planning, reader: Known<Formula>): Known<Formula>[] {
  const groups = groupsIn(planning, reader);
  if (groups.reduce((count, { length }) => count * length, 1) > MOST_ALTERNATIVES)
    throw unsupported(
      `the anyOfs of this viewer give over ${MOST_ALTERNATIVES} alternatives. Give the group one principal`,
    );
  return groups.reduce(
    (all, group) => all.flatMap((start) => group.map((one) => joined(start, one))),
    [reader],
  );
}

const clauseCount =
  ({ of }: Known<Formula>): Late<number> =>
  (binding) =>
    clausesOf(of(binding)).length;

const clauseAt = ({ key, of }: Known<Formula>, index: number): Known<string[]> => ({
  key: `clause ${index} of ${key}`,
  of: (binding) => itemsOf(clausesOf(of(binding))[index]),
});

/** The names of each clause of a label. A reader needs one of each. */
export const clausesIn = (planning: Planning, label: Known<Formula>): Known<string[]>[] =>
  Array.from({ length: planning.ask(`clauses of ${label.key}`, clauseCount(label)) }, (_, index) =>
    clauseAt(label, index),
  );

const isPublicNow =
  ({ of }: Known<Formula>): Late<boolean> =>
  (binding) =>
    !of(binding).names && !of(binding).groups;

export const isPublic = (planning: Planning, label: Known<Formula>): boolean =>
  planning.ask(`public ${label.key}`, isPublicNow(label));

const isNobodyNow =
  ({ of }: Known<Formula>): Late<boolean> =>
  (binding) =>
    of(binding) === NOBODY;

export const isNobody = (planning: Planning, label: Known<Formula>): boolean =>
  planning.ask(`nobody ${label.key}`, isNobodyNow(label));

/** Those who may read a label, each by themselves. */
export const soleReaders = ({ key, of }: Known<Formula>): Known<string[]> => ({
  key: `readers of ${key}`,
  of(binding) {
    const [first, ...others] = clausesOf(of(binding));
    return itemsOf(first).filter((name) => others.every((clause) => has(clause, name)));
  },
});

/** Whether each reader of `label` has one of `names`. */
export const needsOneOf = (label: Formula, names: readonly string[]): boolean =>
  label === NOBODY ||
  clausesOf(label).some((clause) => itemsOf(clause).every((name) => names.includes(name)));

const needsNow =
  (label: Formula, { of }: Known<string[]>): Late<boolean> =>
  (binding) =>
    needsOneOf(label, of(binding));

export const needsKnown = (planning: Planning, label: Formula, names: Known<string[]>): boolean =>
  planning.ask(`${label.id} needs ${names.key}`, needsNow(label, names));
