// What a generated policy and viewer exercise, for the tally.
import { partsOf } from './policy.js';
import type { Clauses, Policy, Rule } from './policy.js';

const withParents = (rule: Rule): Rule[] =>
  partsOf(rule).flatMap((part) =>
    part.kind === 'through' && part.rule ? [part, ...withParents(part.rule)] : [part],
  );

const familiesIn = (rule: Rule): string[] =>
  partsOf(rule).flatMap((part) =>
    part.kind === 'owners' ? part.owners.map(([family]) => family) : [],
  );

function featureOf(rule: Rule): string {
  if (rule.kind === 'through') return rule.rule ? 'through with a rule' : 'through';
  if (rule.kind === 'owners' && rule.owners.some(([, column]) => column === 'many'))
    return 'owners in an array';
  return rule.kind === 'label' && rule.clauses.length === 0 ? 'public' : rule.kind;
}

const present = (features: Record<string, boolean>): string[] =>
  Object.keys(features).filter((name) => features[name]);

export function featuresOf({ tables, isStrict }: Policy): Set<string> {
  const grants = tables.flatMap((table) => table.grants);
  const rules = tables.flatMap((table) => [
    ...[table.read, table.insert, table.update, table.delete],
    ...Object.values({ ...table.labels }),
    ...Object.values(table.setBy),
    ...table.grants.map(({ to }) => to),
  ]);
  return new Set([
    ...rules.flatMap(withParents).map(featureOf),
    ...present({
      strict: isStrict,
      'not strict': !isStrict,
      'a chain of grants': grants.some(({ family, to }) =>
        familiesIn(to).some((own) => own !== family && own !== 'user'),
      ),
      'a tree of grants': grants.some(({ family, to }) => familiesIn(to).includes(family)),
      'a tree by through': tables.some(({ name, read }) =>
        partsOf(read).some((part) => part.kind === 'through' && part.table === name && !part.rule),
      ),
      'several grants of a family':
        new Set(grants.map(({ family }) => family)).size < grants.length,
      'mixed types': new Set(tables.flatMap(({ types }) => Object.values(types))).size > 1,
      uuids: tables.some(({ types }) => Object.values(types).includes('uuid')),
      'a foreign key': tables.some(({ refers }) => refers),
      setBy: tables.some(({ setBy }) => Object.keys(setBy).length > 0),
      nullIsPublic: tables.some(({ nullIsPublic }) => nullIsPublic.length > 0),
    }),
  ]);
}

export const traitsOf = (viewer: Clauses): string[] =>
  present({
    anyOf: viewer.some((clause) => new Set(clause).size > 1),
    'a tag': viewer.flat().some((name) => !name.includes(':')),
    'a granted family, held directly': viewer.flat().some((name) => /^(?!user:).*:/.test(name)),
  });
