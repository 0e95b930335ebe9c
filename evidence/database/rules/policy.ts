// A policy and its rows as plain data, which the model, the guard and row-level security each read.

/** Every value is kept as PostgreSQL's text for it. */
export type Value = string | null | readonly (string | null)[];
export type Row = Readonly<Record<string, Value>>;
export type World = Readonly<Record<string, readonly Row[]>>;

/** A label: one name is needed of each clause. */
export type Clauses = readonly (readonly string[])[];

export type IdType = 'int' | 'bigint' | 'numeric' | 'text' | 'varchar' | 'uuid';

export interface Through {
  readonly kind: 'through';
  readonly column: string;
  readonly table: string;
  readonly rule?: Rule;
}

export type Rule =
  | Through
  | { readonly kind: 'nobody' }
  | { readonly kind: 'label'; readonly clauses: Clauses }
  | {
      readonly kind: 'owners';
      readonly owners: readonly (readonly [family: string, column: string])[];
    }
  | { readonly kind: 'when'; readonly values: Readonly<Record<string, readonly (string | null)[]>> }
  | { readonly kind: 'sql'; readonly test: 'ranked' | 'unranked' | 'unblocked' }
  | { readonly kind: 'either' | 'both'; readonly parts: readonly Rule[] };

export interface Grant {
  readonly family: string;
  readonly id: string;
  readonly to: Rule;
}

/** `id` is the primary key, `code` is unique, and `many` is an array. */
export const IDS = ['id', 'code', 'a', 'b', 'many'] as const;
export const FLAGS = ['flag', 'kind', 'rank'] as const;
/** No rule reads these. */
export const PAYLOAD = ['n', 'note'] as const;
export const SECRETS = ['pin', 'balance'] as const;
export const COLUMNS = [...IDS, ...FLAGS, ...PAYLOAD, ...SECRETS] as const;

export type Secret = (typeof SECRETS)[number];
export const isSecret = (column: string): column is Secret => SECRETS.some((own) => own === column);

export const DEFAULTS: Row = {
  ...Object.fromEntries(COLUMNS.map((column) => [column, null])),
  kind: 'x',
  n: '2',
};

export interface Shape {
  readonly name: string;
  readonly types: Readonly<Record<string, IdType>>;
  /** The table to whose `code` the column `b` has a foreign key. */
  readonly refers: string | undefined;
}

export interface Table extends Shape {
  readonly read: Rule;
  readonly insert: Rule;
  readonly update: Rule;
  readonly delete: Rule;
  readonly labels: Readonly<Record<Secret, Rule>>;
  readonly setBy: Readonly<Record<string, Rule>>;
  readonly nullIsPublic: readonly string[];
  readonly grants: readonly Grant[];
}

export interface Policy {
  readonly isStrict: boolean;
  readonly hasUuids: boolean;
  readonly tables: readonly Table[];
}

export const TAGS = ['staff', 'audit'];
export const GRANTED = ['team', 'space', 'folder'];

export function tableIn({ tables }: Policy, name: string): Table {
  const table = tables.find((own) => own.name === name);
  if (!table) throw new RangeError(`There is no table ${name}.`);
  return table;
}

export const keyOf = (child: Shape, { column, table }: Through): string =>
  column === 'b' && child.refers === table ? 'code' : 'id';

export function typeOf({ types }: Shape, column: string): string {
  if (column === 'many') return `${types[column] ?? ''}[]`;
  if (column === 'flag') return 'boolean';
  return types[column] ?? (column === 'kind' || column === 'note' ? 'text' : 'int');
}

/** A rule with its parts, but not those of a parent's rule. */
export const partsOf = (rule: Rule): Rule[] =>
  'parts' in rule ? [rule, ...rule.parts.flatMap(partsOf)] : [rule];

export const columnsOf = (rule: Rule): string[] =>
  partsOf(rule).flatMap((part) => {
    if (part.kind === 'owners') return part.owners.map(([, column]) => column);
    if (part.kind === 'through') return [part.column];
    if (part.kind === 'when') return Object.keys(part.values);
    return part.kind === 'sql' ? ['rank'] : [];
  });

/** An empty text is no id. */
export const idsIn = (value: Value | undefined): string[] =>
  [value].flat().filter((id): id is string => typeof id === 'string' && id !== '');

/** The trusted SQL of a `when`, over the row that is named `row`. */
export function sqlOf(test: Extract<Rule, { kind: 'sql' }>['test'], row: string): string {
  if (test === 'ranked') return `${row}.rank > 1`;
  if (test === 'unranked') return `${row}.rank is null or ${row}.rank < 2`;
  return `not exists (select 1 from t0 other where other.rank = ${row}.rank and other.flag)`;
}
