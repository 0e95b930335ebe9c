// What the names in a query stand for. Every table gets an alias of the guard's, and every column
// is written with it, so the server cannot take a name for anything else than the guard did.
import type { Allowed } from '../../database/allowed.js';
import { quoted, unsupported } from '../../database/errors.js';
import type { Condition } from '../../database/flows.js';
import type { Tables } from '../../database/policy.js';
import type { Field, Output } from '../../database/results.js';
import type { Access } from '../../database/rules.js';
import type { Node, TableName } from './nodes.js';

/** A statement that gives rows. */
export interface Query {
  readonly fields: readonly Field[];
  readonly sql: string;
  /** The same, in a form that the planner cannot merge into the query around it. */
  readonly fenced: string;
}

export interface Placement {
  /** Whether it stands in a `from` or a `with`, where an outer join can make its columns null. */
  readonly mayBeJoined?: boolean;
  /** Told the fields before the other arms of a union are read, which may refer to it. */
  readonly onFields?: (fields: readonly Field[]) => void;
}

/** The state of reading one statement. */
export interface Walk extends Access {
  readonly tables: Tables;
  readonly allowed: Allowed;
  readonly isView: boolean;
  /** Reads a subquery. Expressions get it from here, so that imports run one way. */
  readonly query: (node: Node, outer: Scope, placement?: Placement) => Query;
  aliases: number;
  /** Counts the operations so far that could fail on some row. */
  risks: number;
  /** Each use so far of a source that has hidden rows. */
  readonly uses: Source[];
}

/** A table, subquery or CTE in a `from`. */
export interface Source extends TableName {
  readonly alias: string;
  readonly scope: Scope;
  /** What `*` stands for. */
  readonly all: () => Output[];
  /** Its columns of that name. */
  readonly named: (name: string) => Output[];
  /** If it has hidden rows: what holds of all others, so that a condition can wait for it. */
  readonly guard: Condition | undefined;
  /** Under an outer join: whether it has a row. */
  readonly isPresent: string | undefined;
}

export interface Cte {
  readonly sql: string;
  readonly fields: readonly Field[];
  readonly hasHiddenRows: boolean;
}

export interface Scope {
  readonly walk: Walk;
  readonly outer: Scope | undefined;
  readonly sources: Source[];
  readonly ctes?: ReadonlyMap<string, Cte>;
  /** Set while its `from` and `where` are read. Later clauses see no hidden rows. */
  isFiltering: boolean;
}

export const within = (outer: Scope): Scope => ({
  walk: outer.walk,
  outer,
  sources: [],
  isFiltering: false,
});

export const newAlias = (walk: Walk): string => `t${++walk.aliases}`;

export function findCte(scope: Scope | undefined, { schema, name }: TableName): Cte | undefined {
  if (!scope || schema !== undefined) return undefined;
  return scope.ctes?.get(name) ?? findCte(scope.outer, { schema, name });
}

export function findSource(scope: Scope | undefined, table: TableName): Source {
  if (!scope) throw unsupported(`the query has no table ${quoted(table.name)}`);
  const [source, second] = scope.sources.filter(
    ({ schema, name }) =>
      name === table.name && (table.schema === undefined || table.schema === schema),
  );
  if (second)
    throw unsupported(`the query has two tables ${quoted(table.name)}; give one an alias`);
  return source ?? findSource(scope.outer, table);
}

export function noteUse(source: Source): void {
  if (source.guard !== undefined) source.scope.walk.uses.push(source);
}

export interface Found {
  readonly source: Source;
  readonly output: Output;
}

export function findAmong(sources: readonly Source[], name: string): Found | undefined {
  let found: Found | undefined;
  for (const source of sources) {
    for (const output of source.named(name)) {
      if (found) throw unsupported(`the column ${quoted(name)} is ambiguous; write its table too`);
      found = { source, output };
    }
  }
  if (found) noteUse(found.source);
  return found;
}

/** As in PostgreSQL, the innermost query that has such a column wins. */
export function findColumn(scope: Scope, table: TableName | undefined, name: string): Found {
  let found = table && findAmong([findSource(scope, table)], name);
  for (let at: Scope | undefined = scope; !table && !found && at; at = at.outer) {
    found = findAmong(at.sources, name);
  }
  if (found) return found;
  const title = table ? `${table.name}.${name}` : name;
  throw unsupported(`the policy names no column ${quoted(title)} in the tables of this query`);
}

export function allOfSource(source: Source): Output[] {
  noteUse(source);
  return source.all();
}
