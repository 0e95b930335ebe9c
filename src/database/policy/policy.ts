// The policy as the guard uses it: checked, and under the names that the database knows.
import type { Node } from 'libpg-query';
import { BOTTOM, canonical, conjoin } from '../../runtime/labels/formula.js';
import type { Formula } from '../../runtime/labels/formula.js';
import { identifier } from '../parse/quote.js';

export interface Owner {
  /** Escaped, as in a label. */
  readonly family: string;
  readonly column: Column;
}

interface OfRow {
  /** Equal rules of one table have the same key, and are the same object. */
  readonly key: string;
  /** Stands for the label of any row in an audit event, as in `user:notes.owner`. */
  readonly description: Formula;
  /** Those of its own row that it reads. */
  readonly columns: readonly Column[];
}

/** An `ownedBy`, or a `through`: that is an owner in a family of its own, which the parent grants. */
export interface Ownership extends OfRow {
  readonly kind: 'owners';
  readonly owners: readonly Owner[];
}

export interface When extends OfRow {
  readonly kind: 'when';
  readonly sql: (valueOf: (column: Column) => Node) => Node;
  /** Whether it can change while its row does not. */
  readonly isSql: boolean;
  /** As the policy gave it, in JSON. */
  readonly text: string;
  /** Unless it is SQL, the texts that each column may have. */
  readonly values?: readonly (readonly [Column, readonly (string | null)[]])[];
}

export interface Mix extends OfRow {
  readonly kind: 'either' | 'both';
  readonly parts: readonly Rule[];
}

export type RowRule = Ownership | When | Mix;

/** One label for all rows, or a label that each row takes from its columns. */
export type Rule = Formula | RowRule;

export const isRowRule = (rule: Rule): rule is RowRule => 'kind' in rule;
export const isOwnership = (rule: Rule): rule is Ownership => 'owners' in rule;
export const describe = (rule: Rule): Formula => (isRowRule(rule) ? rule.description : rule);
export const columnsIn = (rule: Rule): readonly Column[] => (isRowRule(rule) ? rule.columns : []);

/** Its parts that have no parts, in order. */
export const leavesOf = (rule: Rule): Exclude<Rule, Mix>[] =>
  'parts' in rule ? rule.parts.flatMap(leavesOf) : [rule];

export const ownersIn = (rule: Rule): Owner[] =>
  leavesOf(rule).flatMap((leaf) => (isOwnership(leaf) ? leaf.owners : []));

export const keyOf = (rule: Rule): string =>
  isRowRule(rule) ? rule.key : `label ${canonical(rule)}`;

export const mix = (kind: Mix['kind'], parts: readonly Rule[]): Mix => ({
  kind,
  key: `${kind}(${parts.map(keyOf).join(' ')})`,
  parts,
  columns: [...new Set(parts.flatMap(columnsIn))],
  description: parts.map(describe).reduce(conjoin, BOTTOM),
});

export interface Column {
  readonly name: string;
  /** With its table, for messages. */
  readonly title: string;
  /** Who may compare it. For `true`, anyone may, with a public value. */
  readonly lookup: Formula | true | undefined;
  readonly isNullPublic: boolean;
  label: Rule;
  /** In place of the table's update scope. */
  setBy: Rule | undefined;
}

export const isSecret = (column: Column): boolean => column.label !== BOTTOM;

export interface Table {
  /** With its schema, if the policy gives one. */
  readonly title: string;
  readonly schema: string | undefined;
  readonly name: string;
  readonly sql: string;
  readonly columns: ReadonlyMap<string, Column>;
  /** The columns that its labels, scopes and grants read. */
  readonly ruleColumns: ReadonlySet<Column>;
  /** Those that have their label from `otherColumns`, if it has that. */
  readonly others: ReadonlySet<Column> | undefined;
  /** With `otherColumns`, it stands for those that a migration has added since the schema was read. */
  readonly unseen?: Column | undefined;
  readonly isOptional: boolean;
  readonly read: Rule;
  readonly insert: Rule;
  readonly update: Rule;
  readonly delete: Rule;
}

export const grantsOf = ({ grants }: Policy, table: Table): Grant[] =>
  [...grants.values()].flat().filter((grant) => grant.table === table);

/** All that read its rows: its scopes, the rules of its columns, and those of its grants. */
export const rulesOf = (policy: Policy, table: Table): Rule[] => [
  ...grantsOf(policy, table).map(({ to }) => to),
  table.read,
  table.insert,
  table.update,
  table.delete,
  ...[...table.columns.values()].flatMap(({ label, setBy }) => (setBy ? [label, setBy] : [label])),
];

/** By `Table.sql`. */
export type Tables = ReadonlyMap<string, Table>;

/** Each row of `table` lets whoever meets `to` hold the principal of `family` with its `id`. */
export interface Grant {
  readonly family: string;
  readonly table: Table;
  readonly id: Column;
  readonly to: Rule;
  readonly isThrough: boolean;
}

export interface Policy {
  readonly tables: Tables;
  /** By family. */
  readonly grants: ReadonlyMap<string, readonly Grant[]>;
  /** Whether a write that matches a row which it may only read is refused. */
  readonly isStrict: boolean;
}

export const tableSql = (schema: string | undefined, name: string): string =>
  schema === undefined ? identifier(name) : `${identifier(schema)}.${identifier(name)}`;
