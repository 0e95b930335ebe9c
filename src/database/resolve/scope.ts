// What the names at one place in a statement stand for, by PostgreSQL's rules.
import type { Node, SelectStmt } from 'libpg-query';
import type { Catalog } from '../catalog/catalog.js';
import { quoted, unsupported } from '../errors.js';
import { LIMITS, overLimit } from '../parse/limits.js';
import type { Column } from '../policy/policy.js';
import type {
  Cte,
  Expression,
  Operation,
  Output,
  Query,
  Source,
  Statement,
  TableSource,
} from './tree.js';

/** The state of resolving one statement. */
export interface Resolution {
  readonly catalog: Catalog;
  /** Whether `*` takes in a column. A view leaves out those that it may not see. */
  readonly isShown: (column: Column) => boolean;
  // Expressions and sources get these from here, so that imports run one way.
  readonly query: (node: SelectStmt, scope: Scope, onNames?: OnNames) => Query;
  readonly statement: (node: Node, scope: Scope, onNames?: OnNames) => Statement;
  /** How often each parameter is used. */
  readonly parameters: Map<number, number>;
  /** The operations of which each is an operand. */
  readonly parents: Map<number, Operation[]>;
  /** Every table that it reads or writes. */
  readonly tables: TableSource[];
  aliases: number;
  references: number;
}

/** Told the names of a union's columns before its second arm is read, which may refer to it. */
export type OnNames = (names: readonly string[]) => void;

/** A column, under the name that it has here. */
export interface Entry {
  readonly name: string;
  /** Whether `*` takes it in. */
  readonly isListed: boolean;
  /** Notes the use. It throws for a column that the policy does not name. */
  readonly use: () => Expression;
}

/** A table, subquery or join, under the name that it has here. */
export class Relation {
  #byName: Map<string, Entry[]> | undefined;

  constructor(
    readonly name: string | undefined,
    readonly entries: readonly Entry[],
    readonly source?: Source,
    /** Gives a column that is in no list, such as a system column. */
    readonly other?: (name: string, isQualified: boolean) => Entry | undefined,
    readonly schema?: string,
  ) {}

  named(name: string, isQualified: boolean): readonly Entry[] {
    if (!this.#byName) {
      this.#byName = new Map();
      for (const entry of this.entries)
        this.#byName.set(entry.name, [...(this.#byName.get(entry.name)?.slice(0, 1) ?? []), entry]);
    }
    const listed = this.#byName.get(name);
    const other = listed ? undefined : this.other?.(name, isQualified);
    return listed ?? (other ? [other] : []);
  }
}

export interface Namespace {
  /** Those that a name can be qualified with. */
  readonly named: readonly Relation[];
  /** Those whose columns need no qualifier. */
  readonly open: readonly Relation[];
}

export interface Scope extends Namespace {
  readonly resolution: Resolution;
  readonly outer: Scope | undefined;
  /** Each is resolved when it is first asked for, since a recursive `with` may refer ahead. */
  readonly ctes?: ReadonlyMap<string, () => Cte>;
}

export const EMPTY: Namespace = { named: [], open: [] };

export const within = (outer: Scope, { named, open } = EMPTY): Scope => ({
  resolution: outer.resolution,
  outer,
  named,
  open,
});

export const merged = (...spaces: readonly Namespace[]): Namespace => ({
  named: spaces.flatMap(({ named }) => named),
  open: spaces.flatMap(({ open }) => open),
});

export const newAlias = (resolution: Resolution): string => `t${++resolution.aliases}`;

export function findCte(scope: Scope, name: string): Cte | undefined {
  for (let at: Scope | undefined = scope; at; at = at.outer) {
    const found = at.ctes?.get(name);
    if (found) return found();
  }
  return undefined;
}

export function findRelation(scope: Scope, name: string, schema?: string): Relation | undefined {
  for (let at: Scope | undefined = scope; at; at = at.outer) {
    const [found, second] = at.named.filter(
      (relation) => relation.name === name && (schema === undefined || relation.schema === schema),
    );
    if (second) throw unsupported(`the query has two tables ${quoted(name)}; give one an alias`);
    if (found) return found;
  }
  return undefined;
}

export function expectRelation(scope: Scope, path: readonly string[]): Relation {
  const found = path.length > 2 ? undefined : findRelation(scope, path.at(-1) ?? '', path.at(-2));
  if (found) return found;
  throw unsupported(`the query has no table ${quoted(path.join('.'))}`);
}

export function findAmong(
  relations: readonly Relation[],
  name: string,
  isQualified = false,
): Entry | undefined {
  const [found, second] = relations.flatMap((relation) => relation.named(name, isQualified));
  if (second) throw unsupported(`the column ${quoted(name)} is ambiguous; write its table too`);
  return found;
}

/** The innermost query that has such a column wins. */
export function findColumn(scope: Scope, name: string): Entry | undefined {
  for (let at: Scope | undefined = scope; at; at = at.outer) {
    const found = findAmong(at.open, name);
    if (found) return found;
  }
  return undefined;
}

export function noColumn({ catalog }: Resolution, title: string): Error {
  catalog.missColumn();
  return unsupported(`the policy names no column ${quoted(title)} in the tables of this query`);
}

export function allOfRelation(resolution: Resolution, { entries }: Relation): Output[] {
  resolution.references += entries.length;
  if (resolution.references > LIMITS.references) throw overLimit('references');
  return entries
    .filter(({ isListed }) => isListed)
    .map(({ name, use }) => ({ name, value: use() }));
}
