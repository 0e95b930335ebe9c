// A generated policy in the guard's own terms, and as text for a report.
import { anyOf, dynamic, join, Public } from 'typed-ifc';
import type { Dynamic, Label } from 'typed-ifc';
import { both, either, Nobody, ownedBy, through, when } from 'typed-ifc/pg';
import { nameLabel } from '../cases.js';
import { sqlOf } from './policy.js';
import type { Clauses, Policy, Rule, Table } from './policy.js';

export const labelFor = (clauses: Clauses): Label<Dynamic> =>
  dynamic(join(Public, ...clauses.map((clause) => anyOf(...clause.map(nameLabel)))));

/** What to make of a label, and of a call of one of the rules. */
interface Spelling {
  readonly label: (clauses: Clauses) => unknown;
  readonly nobody: unknown;
  readonly call: (name: keyof typeof RULES, ...inputs: unknown[]) => unknown;
}

const RULES = { both, either, ownedBy, through, when };

function typed(column: string, value: string | null): unknown {
  if (value === null || column === 'kind') return value;
  return column === 'flag' ? value === 'true' : Number(value);
}

function ruleIn(spelling: Spelling, table: string, rule: Rule): unknown {
  const { label, nobody, call } = spelling;
  const oneOrAll = (items: readonly unknown[]): unknown => (items.length === 1 ? items[0] : items);
  switch (rule.kind) {
    case 'nobody':
      return nobody;
    case 'label':
      return label(rule.clauses);
    case 'owners': {
      const columnsOf = (family: string): unknown =>
        oneOrAll(rule.owners.flatMap(([own, column]) => (own === family ? [column] : [])));
      return call(
        'ownedBy',
        Object.fromEntries(rule.owners.map(([family]) => [family, columnsOf(family)])),
      );
    }
    case 'through':
      return call(
        'through',
        rule.column,
        rule.table,
        ...(rule.rule ? [ruleIn(spelling, rule.table, rule.rule)] : []),
      );
    case 'when': {
      const entries = Object.entries(rule.values).map(
        ([column, values]) =>
          [column, oneOrAll(values.map((value) => typed(column, value)))] as const,
      );
      return call('when', Object.fromEntries(entries));
    }
    case 'sql':
      return call('when', rule.test === 'ranked' ? 'rank > 1' : sqlOf(rule.test, table));
    default:
      return call(rule.kind, ...rule.parts.map((part) => ruleIn(spelling, table, part)));
  }
}

function tableIn(spelling: Spelling, table: Table): object {
  const spell = (rule: Rule): unknown => ruleIn(spelling, table.name, rule);
  const each = (rules: Readonly<Record<string, Rule>>): object =>
    Object.fromEntries(Object.entries(rules).map(([key, rule]) => [key, spell(rule)]));
  const grantsOf = (family: string): object[] =>
    table.grants
      .filter((grant) => grant.family === family)
      .map(({ id, to }) => ({ id, to: spell(to) }));
  return {
    columns: each(table.labels),
    otherColumns: spelling.label([]),
    read: spell(table.read),
    write: each({ insert: table.insert, update: table.update, delete: table.delete }),
    setBy: each(table.setBy),
    nullIsPublic: table.nullIsPublic,
    grants: Object.fromEntries(table.grants.map(({ family }) => [family, grantsOf(family)])),
  };
}

const REAL: Spelling = {
  label: (clauses) => (clauses.length > 0 ? labelFor(clauses) : Public),
  nobody: Nobody,
  call: (name, ...inputs) => (RULES[name] as (...inputs: unknown[]) => unknown)(...inputs),
};

export const tablesFor = ({ tables }: Policy): object =>
  Object.fromEntries(tables.map((table) => [table.name, tableIn(REAL, table)]));

const shown = (value: unknown): string => JSON.stringify(value).replaceAll('"', '');

export const showLabel = (clauses: Clauses): string =>
  clauses
    .map((clause) => (clause.length > 1 ? `anyOf(${clause.join()})` : clause.join()))
    .join(' & ') || 'Public';

const TEXT: Spelling = {
  label: showLabel,
  nobody: 'Nobody',
  call: (name, ...inputs) => `${name}(${inputs.map(shown).join(', ')})`,
};

export const showPolicy = ({ tables, isStrict }: Policy): string =>
  [
    `strict: ${String(isStrict)}`,
    ...tables.flatMap((table) => [
      `${table.name} ${shown(table.types)}${table.refers ? `, b refers to ${table.refers}.code` : ''}`,
      ...Object.entries(tableIn(TEXT, table)).map(([key, value]) => `  ${key}: ${shown(value)}`),
    ]),
  ].join('\n');
