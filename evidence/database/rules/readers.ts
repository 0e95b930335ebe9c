// The model's labels, as lists of readers. No grant counts here, since a stored cell outlives it.
import { alternativesOf, hasValues, parentName } from './model.js';
import { idsIn } from './policy.js';
import type { Clauses, Row, Rule, Table } from './policy.js';

/** Each list of names is enough to read. */
export type Readers = readonly (readonly string[])[];

export const [EVERYONE, NO_ONE]: readonly [Readers, Readers] = [[[]], []];

/** `ofSql` says how an SQL `when` counts. */
export function readersOf(
  rule: Rule,
  table: Table,
  row: Row,
  ofSql: (rule: Extract<Rule, { kind: 'sql' }>, row: Row) => Readers,
): Readers {
  switch (rule.kind) {
    case 'nobody':
      return NO_ONE;
    case 'label':
      return alternativesOf(rule.clauses);
    case 'owners':
      return rule.owners.flatMap(([family, column]) =>
        idsIn(row[column]).map((id) => [`${family}:${id}`]),
      );
    case 'through':
      return idsIn(row[rule.column]).map((id) => [parentName(table, rule, id, 'read')]);
    case 'when':
      return hasValues(rule, row) ? EVERYONE : NO_ONE;
    case 'sql':
      return ofSql(rule, row);
    case 'either':
      return rule.parts.flatMap((part) => readersOf(part, table, row, ofSql));
    case 'both':
      return rule.parts
        .map((part) => readersOf(part, table, row, ofSql))
        .reduce((all, own) => all.flatMap((start) => own.map((names) => [...start, ...names])));
  }
}

/** Whether each reader of `to` is one of `from`. */
export const flows = (from: Readers, to: Readers): boolean =>
  to.every((names) => from.some((needed) => needed.every((name) => names.includes(name))));

export const asViewer = (names: readonly string[]): Clauses => names.map((name) => [name]);
