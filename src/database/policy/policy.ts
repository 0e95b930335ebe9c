// The policy as the guard uses it: checked, and under the names that the database knows.
import { BOTTOM, escapeName } from '../../runtime/labels/formula.js';
import { ofClause } from '../../runtime/labels/groups.js';
import type { Clause, Formula } from '../../runtime/labels/formula.js';
import { formulaOf } from '../../runtime/labels/label.js';
import { single, union } from '../../runtime/labels/set.js';
import { checkOptions, expected, isRecord, list, misuse } from '../../runtime/plumbing/misuse.js';
import { ownersIn } from './owned-by.js';
import { identifier } from '../parse/quote.js';

export interface Owner {
  readonly family: string;
  readonly column: Column;
}

export interface Ownership {
  readonly owners: readonly Owner[];
  /** Stands for the label of any row in an audit event, as in `user:notes.owner`. */
  readonly description: Formula;
}

/** One label for all rows, or a label that each row takes from its owners. */
export type Rule = Formula | Ownership;

export const isOwnership = (rule: Rule): rule is Ownership => 'owners' in rule;

export const describe = (rule: Rule): Formula => (isOwnership(rule) ? rule.description : rule);

export interface Column {
  readonly name: string;
  /** With its table, for messages. */
  readonly title: string;
  readonly isLookup: boolean;
  label: Rule;
}

export const isSecret = (column: Column): boolean => column.label !== BOTTOM;

export interface Table {
  /** With its schema, if the policy gives one. */
  readonly title: string;
  readonly schema: string | undefined;
  readonly name: string;
  readonly sql: string;
  readonly columns: ReadonlyMap<string, Column>;
  /** The columns that a label or a scope is taken from. */
  readonly ownerColumns: ReadonlySet<Column>;
  readonly read: Rule;
  readonly insert: Rule;
  readonly update: Rule;
  readonly delete: Rule;
}

/** By `Table.sql`. */
export type Tables = ReadonlyMap<string, Table>;

export interface Spelling {
  readonly schema: string | undefined;
  readonly table: string;
  readonly columns: readonly string[];
}

/** How the database spells a table of the policy, and its columns. */
export type Speller = (table: string, columns: readonly string[]) => Spelling;

/** For a policy that is written in the names of SQL. */
export const asWritten: Speller = (table, columns) => {
  const dot = table.indexOf('.');
  return {
    schema: dot < 0 ? undefined : table.slice(0, dot),
    table: table.slice(dot + 1),
    columns,
  };
};

export const tableSql = (schema: string | undefined, name: string): string =>
  schema === undefined ? identifier(name) : `${identifier(schema)}.${identifier(name)}`;

/** The server cuts longer names short, so two columns of the policy could be one of the table. */
const LONGEST_NAME = 63;

function checkedLength(name: string): string {
  if (new TextEncoder().encode(name).length <= LONGEST_NAME) return name;
  throw misuse(`the name ${name} is over ${LONGEST_NAME} bytes, which PostgreSQL cuts short`);
}

/** Reads the rules of one table. Equal `ownedBy`s give one object, so that `===` compares them. */
class Rules {
  readonly ownerColumns = new Set<Column>();
  readonly #ownerships = new Map<string, Ownership>();

  constructor(
    readonly table: string,
    readonly columns: ReadonlyMap<string, Column>,
  ) {}

  column(name: unknown, where: string): Column {
    const column = this.columns.get(name as string);
    if (column) return column;
    throw misuse(`${where} of ${this.table} names ${String(name)}, which is not in its columns`);
  }

  read(rule: unknown, where: string): Rule {
    const named = ownersIn(rule);
    if (!named) return this.#literal(rule, where);
    const owners = named.map(({ family, column }) => ({
      family,
      column: this.column(column, 'an ownedBy'),
    }));
    const names = owners.map(({ family, column }) => `${family}:${escapeName(column.title)}`);
    const key = names.sort().join();
    const clause = names.map((name): Clause => single(name)).reduce((a, b) => union(a, b));
    const ownership = this.#ownerships.get(key) ?? { owners, description: ofClause(clause) };
    this.#ownerships.set(key, ownership);
    for (const { column } of owners) this.ownerColumns.add(column);
    return ownership;
  }

  #literal(rule: unknown, where: string): Formula {
    try {
      return formulaOf(rule);
    } catch {
      return expected(`a label or an ownedBy as ${where} of ${this.table}`, rule);
    }
  }
}

function readTable(key: string, policy: unknown, spell: Speller): Table {
  checkOptions(policy, ['columns', 'lookup', 'read', 'write']);
  const { columns: labels, lookup = [], read, write } = policy as Record<string, unknown>;
  if (!isRecord(labels)) expected(`the columns of ${key}`, labels);
  const keys = Object.keys(labels);
  const lookups = list(lookup, (name) => name);
  const { schema, table: name, columns: spelt } = spell(key, keys);
  const title = schema === undefined ? name : `${schema}.${name}`;

  const byKey = new Map(
    keys.map((column, index): [string, Column] => {
      const own = checkedLength(spelt[index] ?? column);
      const names = { name: own, title: `${title}.${own}` };
      const isLookup = lookups.includes(column);
      return [column, { ...names, isLookup, label: BOTTOM }];
    }),
  );
  const columns = new Map([...byKey.values()].map((column) => [column.name, column]));
  if (columns.size < byKey.size) throw misuse(`two columns of ${key} have one name in SQL`);

  const rules = new Rules(key, byKey);
  for (const [column, entry] of byKey) entry.label = rules.read(labels[column], `column ${column}`);
  for (const column of lookups) rules.column(column, 'lookup');
  if (isRecord(write)) checkOptions(write, ['insert', 'update', 'delete']);
  const scope = (operation: string): Rule =>
    isRecord(write)
      ? rules.read(write[operation], `write.${operation}`)
      : rules.read(write, 'write');
  const scopes = {
    read: rules.read(read, 'read'),
    insert: scope('insert'),
    update: scope('update'),
    delete: scope('delete'),
  };

  const { ownerColumns } = rules;
  // A label is no secret, so neither is what it is made from.
  const secret = [...ownerColumns].find(isSecret);
  if (secret) throw misuse(`${secret.title} is named in an ownedBy, so it must be Public`);
  const sql = tableSql(schema, checkedLength(name));
  return { title, schema, name, sql, columns, ownerColumns, ...scopes };
}

export function readPolicy(policy: unknown, spell: Speller): Tables {
  if (!isRecord(policy)) expected('a policy, with an entry for each table', policy);
  const tables = new Map<string, Table>();
  for (const [key, entry] of Object.entries(policy)) {
    const table = readTable(key, entry, spell);
    if (tables.has(table.sql)) throw misuse(`the policy names the table ${table.title} twice`);
    tables.set(table.sql, table);
  }
  return tables;
}
