// The schemas that queries are generated for, as data. The guard's policy, the row-level security
// that it is held against, and the model of who may read a cell are each derived from it apart.
import { Public, tag } from 'typed-ifc';
import { ownedBy } from 'typed-ifc/pg';

/** Public, a tag, or for each family the columns of its ids. */
export type Rule = undefined | string | Readonly<Record<string, readonly string[]>>;

export interface Column {
  readonly type: 'int' | 'text' | 'uuid' | 'text[]' | 'int[]';
  /** The family whose ids it holds. */
  readonly family?: string;
  readonly label?: Rule;
  readonly isLookup?: true;
}

export interface Table {
  /** Besides these, each table has the public `id`, `rank` and `code`. */
  readonly columns: Readonly<Record<string, Column>>;
  readonly read?: Rule;
  readonly insert?: Rule;
  readonly update?: Rule;
  readonly delete?: Rule;
}

export interface Schema {
  readonly name: string;
  readonly ids: Readonly<Record<string, readonly (string | number)[]>>;
  /** Each is the names that one viewer holds. */
  readonly viewers: readonly (readonly string[])[];
  readonly tables: Readonly<Record<string, Table>>;
}

const COMMON = { id: { type: 'int' }, rank: { type: 'int' }, code: { type: 'text' } } as const;

const table = (
  columns: Table['columns'],
  read: Rule,
  write: Rule,
  more: Partial<Table> = {},
): Table => ({
  columns: { ...COMMON, ...columns },
  ...{ read, insert: write, update: write, delete: write, ...more },
});

const owner = { user: ['owner'] };
const readers = { user: ['owner', 'shared'] };
const notes: Schema = {
  name: 'notes',
  ids: { user: ['ada', 'bo', 'o\'x", --', 'Ada'] },
  viewers: [['user:ada'], ['user:bo'], ['user:o\'x", --'], ['user:ada', 'password'], []],
  tables: {
    users: table(
      {
        owner: { type: 'text', family: 'user' },
        email: { type: 'text', label: owner, isLookup: true },
        hash: { type: 'text', label: 'password' },
      },
      undefined,
      owner,
    ),
    notes: table(
      {
        owner: { type: 'text', family: 'user' },
        shared: { type: 'text[]', family: 'user' },
        text: { type: 'text', label: readers },
        stars: { type: 'int', label: owner },
      },
      readers,
      owner,
    ),
    board: table(
      {
        owner: { type: 'text', family: 'user' },
        shared: { type: 'text[]', family: 'user' },
        text: { type: 'text', label: { user: ['shared'] } },
      },
      undefined,
      owner,
    ),
  },
};

const uuid = (digit: number): string => `0000000${digit}-0000-4000-8000-00000000000a`;
const [member, admin] = [{ member: ['org'] }, { admin: ['org'] }];
const selfOrAdmin = { user: ['person'], admin: ['org'] };
const [org, person] = [
  { type: 'int', family: 'member' },
  { type: 'uuid', family: 'user' },
] as const;
const organisations: Schema = {
  name: 'organisations',
  ids: { user: [1, 2, 3].map(uuid), member: [1, 2, 3], admin: [1, 2, 3] },
  viewers: [
    [`user:${uuid(1)}`, 'member:1'],
    [`user:${uuid(2)}`, 'member:1', 'member:2', 'admin:2'],
    [`user:${uuid(3)}`, 'member:3', 'admin:3', 'billing'],
    // Only the last is an id that the columns could hold.
    ['user:1', 'member:99999999999', 'admin:x', 'member:2'],
  ],
  tables: {
    orgs: table(
      { org, card: { type: 'text', label: 'billing' }, budget: { type: 'int', label: admin } },
      undefined,
      admin,
      { delete: 'billing' },
    ),
    memberships: table(
      { org, person, role: { type: 'text' }, salary: { type: 'int', label: selfOrAdmin } },
      { member: ['org'], admin: ['org'] },
      admin,
    ),
    tasks: table(
      {
        org,
        person,
        text: { type: 'text', label: member },
        draft: { type: 'text', label: { user: ['person'] } },
      },
      member,
      member,
    ),
  },
};

const carers = { patient: ['patient'], doctor: ['doctors'] };
const [patient, doctors] = [
  { type: 'int', family: 'patient' },
  { type: 'int[]', family: 'doctor' },
] as const;
const clinic: Schema = {
  name: 'clinic',
  ids: { patient: [1, 2, 3], doctor: [1, 2, 3] },
  viewers: [['patient:1'], ['doctor:1', 'staff'], ['doctor:2', 'doctor:3', 'patient:2'], ['staff']],
  tables: {
    visits: table(
      {
        patient,
        doctors,
        text: { type: 'text', label: carers },
        remark: { type: 'text', label: { doctor: ['doctors'] } },
      },
      carers,
      { doctor: ['doctors'] },
    ),
    bills: table(
      {
        patient,
        amount: { type: 'int', label: { patient: ['patient'] } },
        memo: { type: 'text', label: 'staff' },
      },
      undefined,
      'staff',
      { insert: undefined },
    ),
    rota: table({ doctors, text: { type: 'text' } }, 'staff', 'staff'),
  },
};

export const SCHEMAS = [notes, organisations, clinic];

const mapValues = <A, B>(
  record: Readonly<Record<string, A>>,
  f: (value: A) => B,
): Record<string, B> =>
  Object.fromEntries(Object.entries(record).map(([key, value]) => [key, f(value)]));

const guardRule = (rule: Rule): unknown =>
  rule === undefined
    ? Public
    : typeof rule === 'string'
      ? tag<never>(rule as never)
      : ownedBy(rule);

export const policyOf = ({ tables }: Schema): object =>
  mapValues(tables, ({ columns, read, insert, update, delete: remove }) => ({
    columns: mapValues(columns, ({ label }) => guardRule(label)),
    lookup: Object.keys(columns).filter((name) => columns[name]?.isLookup),
    read: guardRule(read),
    write: mapValues({ insert, update, delete: remove }, guardRule),
  }));

const HELD = `array(select json_array_elements_text(current_setting('test.viewer')::json))`;

/** It compares whole names as text, which shares nothing with the guard's way. */
function security(rule: Rule, { columns }: Table): string {
  if (rule === undefined) return 'true';
  if (typeof rule === 'string') return `'${rule}' = any(${HELD})`;
  const tests = Object.entries(rule).flatMap(([family, names]) =>
    names.map((name) => {
      const ids = columns[name]?.type.endsWith('[]') ? name : `array[${name}]`;
      return `array(select '${family}:' || one from unnest(${ids}) as one) && ${HELD}`;
    }),
  );
  return tests.join(' or ');
}

/** The statements that make the tables, with row-level security for `role`. */
export function definitionOf({ name: schema, tables }: Schema, role: string): string[] {
  const statements = Object.entries(tables).flatMap(([name, table]) => {
    const columns = Object.entries(table.columns).map(([column, { type }]) => `${column} ${type}`);
    const [read, insert, update, remove] = [
      table.read,
      table.insert,
      table.update,
      table.delete,
    ].map((rule) => security(rule, table));
    return [
      `create table ${name} (${columns.join(', ')}, unnamed text, primary key (id)) with (autovacuum_enabled = false)`,
      `alter table ${name} enable row level security`,
      `create policy r on ${name} for select using (${read})`,
      `create policy i on ${name} for insert with check (${insert})`,
      `create policy u on ${name} for update using (${update})`,
      `create policy d on ${name} for delete using (${remove})`,
      `grant all on ${name} to ${role}`,
    ];
  });
  return [
    `create schema ${schema}`,
    `grant usage on schema ${schema} to ${role}`,
    `set search_path = ${schema}`,
    ...statements,
  ];
}

export type Row = Record<string, unknown>;

/** The names of which a reader needs one, or nothing if the rule is public. */
export function readersOf(rule: Rule, row: Row): string[] | undefined {
  if (typeof rule !== 'object') return rule === undefined ? rule : [rule];
  return Object.entries(rule).flatMap(([family, columns]) =>
    columns
      .flatMap((column) => row[column] as string | number | null)
      .filter((id) => id !== null)
      .map((id) => `${family}:${id}`),
  );
}

export const mayRead = (viewer: readonly string[], rule: Rule, row: Row): boolean =>
  readersOf(rule, row)?.some((name) => viewer.includes(name)) ?? true;
