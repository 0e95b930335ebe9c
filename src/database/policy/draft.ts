// A copy of what a policy says of one table. Its shape is checked, and its names are not yet.
import type { Formula } from '../../runtime/labels/formula.js';
import { formulaOf } from '../../runtime/labels/label.js';
import { checkOptions, expected, isRecord, list, misuse } from '../../runtime/plumbing/misuse.js';
import { tableSql } from './policy.js';
import { familyOf, termOf } from './terms.js';
import type { Term } from './terms.js';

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

/** Its maps are by the names of SQL. */
export interface Draft {
  readonly key: string;
  readonly schema: string | undefined;
  readonly name: string;
  readonly sql: string;
  readonly spell: (column: string) => string;
  readonly labels: ReadonlyMap<string, Term>;
  readonly other: Term | undefined;
  readonly lookups: ReadonlyMap<string, Formula | true>;
  readonly setBy: ReadonlyMap<string, Term>;
  readonly publicNulls: ReadonlySet<string>;
  readonly grants: readonly { readonly family: string; readonly id: string; readonly to: Term }[];
  readonly scopes: Readonly<Record<'read' | 'insert' | 'update' | 'delete', Term>>;
  readonly isOptional: boolean;
}

/** The server cuts longer names short, so two columns of the policy could be one of the table. */
const LONGEST_NAME = 63;

function checkedLength(name: string): string {
  if (new TextEncoder().encode(name).length <= LONGEST_NAME) return name;
  throw misuse(`the name ${name} is over ${LONGEST_NAME} bytes, which PostgreSQL cuts short`);
}

const OPTIONS = [
  'columns',
  'otherColumns',
  'lookup',
  'setBy',
  'nullIsPublic',
  'grants',
  'optional',
  'read',
  'write',
];

function draftOf(key: string, policy: unknown, speller: Speller): Draft {
  checkOptions(policy, OPTIONS);
  const given = policy as Record<string, unknown>;
  const {
    otherColumns,
    lookup = [],
    setBy = {},
    nullIsPublic = [],
    grants = {},
    optional = false,
    read,
    write,
  } = given;
  const { columns = otherColumns === undefined ? undefined : {} } = given;
  const entries = (record: unknown, what: string): [string, unknown][] =>
    Object.entries(isRecord(record) ? record : expected(`the ${what} of ${key}`, record));
  const term = (rule: unknown, where: string): Term => termOf(rule, `${where} of ${key}`);

  const keys = entries(columns, 'columns').map(([name]) => name);
  const { schema, table: name, columns: spelt } = speller(key, keys);
  const known = new Map(keys.map((column, index) => [column, spelt[index]]));
  const spell = (column: unknown): string => {
    if (typeof column !== 'string') expected(`the name of a column of ${key}`, column);
    return checkedLength(known.get(column) ?? speller(key, [column]).columns[0] ?? column);
  };
  const terms = (record: unknown, what: string, each: string): Map<string, Term> =>
    new Map(
      entries(record, what).map(([column, rule]) => [
        spell(column),
        term(rule, `${each} ${column}`),
      ]),
    );
  const labels = terms(columns, 'columns', 'column');
  if (labels.size < keys.length) throw misuse(`two columns of ${key} have one name in SQL`);

  if (isRecord(write)) checkOptions(write, ['insert', 'update', 'delete']);
  const scope = (how: string): Term =>
    isRecord(write) ? term(write[how], `write.${how}`) : term(write, 'write');
  const granted = (family: string, grant: unknown): Draft['grants'][number] => {
    checkOptions(grant, ['id', 'to']);
    const { id, to } = grant as Record<string, unknown>;
    return { family: familyOf(family), id: spell(id), to: term(to, `grants.${family}.to`) };
  };
  return {
    key,
    schema,
    name,
    sql: tableSql(schema, checkedLength(name)),
    spell,
    labels,
    other: otherColumns === undefined ? undefined : term(otherColumns, 'otherColumns'),
    lookups: new Map<string, Formula | true>(
      isRecord(lookup)
        ? Object.entries(lookup).map(([column, label]) => [spell(column), formulaOf(label)])
        : list(lookup, (column) => [spell(column), true] as const),
    ),
    setBy: terms(setBy, 'setBy', 'setBy of'),
    publicNulls: new Set(list(nullIsPublic, spell)),
    grants: entries(grants, 'grants').flatMap(([family, all]) =>
      [all].flat().map((grant) => granted(family, grant)),
    ),
    scopes: {
      read: term(read, 'read'),
      insert: scope('insert'),
      update: scope('update'),
      delete: scope('delete'),
    },
    isOptional:
      typeof optional === 'boolean'
        ? optional
        : expected(`true or false as optional of ${key}`, optional),
  };
}

export function draftsOf(policy: unknown, speller: Speller): Draft[] {
  if (!isRecord(policy)) expected('a policy, with an entry for each table', policy);
  const drafts = Object.entries(policy).map(([key, entry]) => draftOf(key, entry, speller));
  const twice = drafts.find(
    ({ sql }, index) => drafts.findIndex((other) => other.sql === sql) < index,
  );
  if (twice) throw misuse(`the policy names the table ${twice.key} twice`);
  return drafts;
}
