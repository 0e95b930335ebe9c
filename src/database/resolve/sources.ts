// The tables, subqueries, CTEs and functions of a `from`, with their columns.
import type { Alias, Node, RangeFunction, RangeSubselect, RangeVar } from 'libpg-query';
import { unsupported } from '../errors.js';
import { bodyOf, expectNode, itemsIn, list, NOTHING, relation, stringsIn } from '../parse/nodes.js';
import { isSecret } from '../policy/policy.js';
import type { Column, Table } from '../policy/policy.js';
import { checkType, expression, typeOfValue } from './expression.js';
import { defaultName } from './naming.js';
import { findCte, newAlias, noColumn, Relation } from './scope.js';
import type { Entry, Scope } from './scope.js';
import type { Cte, Expression, Field, Source, TableSource } from './tree.js';

export type Found<S extends Source = Source> = readonly [source: S, relation: Relation];

/** The names of an alias go to the first columns, in their order. */
export function renamed<T extends { readonly name: string }>(
  columns: readonly T[],
  alias: Alias | undefined,
): readonly T[] {
  const names = stringsIn(alias?.colnames);
  if (names.length > columns.length)
    throw unsupported('an alias has more names than there are columns');
  return columns.map((column, index) =>
    index < names.length ? { ...column, name: names[index] } : column,
  );
}

const fieldEntry = (name: string, field: Field, isListed = true): Entry => ({
  name,
  isListed,
  use: () => ({ kind: 'field', field }),
});

/** They tell which transaction wrote a row. A row's place, `ctid`, also tells how long other cells are. */
function systemColumn(source: TableSource, key: string): Entry | undefined {
  const hasSecrets = (): boolean => [...source.table.columns.values()].some(isSecret);
  const isServed =
    ['xmin', 'xmax', 'cmin', 'cmax', 'tableoid'].includes(key) || (key === 'ctid' && !hasSecrets());
  return isServed ? fieldEntry(key, { source, key, index: -1 }) : undefined;
}

/** One more source of a table's rows, such as `excluded`. */
export function rowsOf(
  table: Table,
  node: RangeVar,
  alias: string,
  name: string,
  { resolution }: Scope,
  as?: Alias,
): Found<TableSource> {
  const { catalog } = resolution;
  const source: TableSource = {
    kind: 'table',
    alias,
    fields: [],
    isOptional: false,
    table,
    node,
    mentioned: new Set(),
  };
  const entryOf = (key: string, index: number): Entry => {
    const column: Column | undefined = table.columns.get(key);
    const field = { source, key, index, column };
    const use = (): Expression => {
      if (!column) throw noColumn(resolution, key);
      source.mentioned.add(column);
      return { kind: 'field', field };
    };
    return { name: key, isListed: column !== undefined && resolution.isShown(column), use };
  };
  const entries = renamed(catalog.columnNames(table).map(entryOf), as);
  const schema = as ? undefined : catalog.schemaOf(table);
  return [source, new Relation(name, entries, source, (key) => systemColumn(source, key), schema)];
}

export function tableSource(node: RangeVar, scope: Scope): Found<TableSource> {
  const { resolution } = scope;
  const { schemaname, relname = '', inh = false, alias: as } = node;
  const table = resolution.catalog.tableNamed(schemaname, relname);
  const alias = newAlias(resolution);
  const sent = relation(schemaname ?? table.schema, table.name, alias, inh);
  const found = rowsOf(table, sent, alias, as?.aliasname ?? relname, scope, as);
  resolution.tables.push(found[0]);
  return found;
}

/** Gives `source` its fields. Each keeps its name, unless another has taken it. */
function entriesOf(
  source: Source,
  given: readonly string[],
  alias: Alias | undefined,
  listed = given.length,
): Entry[] {
  const names = renamed(
    given.map((name) => ({ name })),
    alias,
  ).map(({ name }) => name);
  const [all, taken] = [new Set(names), new Set<string>()];
  return names.map((name, index) => {
    let key = name;
    for (let tries = 0; taken.has(key) || (key !== name && all.has(key)); tries++)
      key = `${index} ${tries}`;
    taken.add(key);
    const field = { source, key, index };
    source.fields.push(field);
    return fieldEntry(name, field, index < listed);
  });
}

/** The columns that `search` and `cycle` add. */
export function addedNames({ node }: Cte): string[] {
  const { search_clause: search, cycle_clause: cycle } = node;
  return [search?.search_seq_column, cycle?.cycle_mark_column, cycle?.cycle_path_column].filter(
    (name) => name !== undefined,
  );
}

export function namedSource(node: RangeVar, scope: Scope): Found {
  const { schemaname, relname = '', alias } = node;
  const cte = schemaname === undefined ? findCte(scope, relname) : undefined;
  if (!cte) return tableSource(node, scope);
  if (!cte.names) throw unsupported('a recursive query may refer to itself only after its union');
  if (!cte.body) cte.isSelfReferring = true;
  const source: Source = {
    kind: 'cte',
    alias: newAlias(scope.resolution),
    fields: [],
    isOptional: false,
    cte,
  };
  const names = [...cte.names, ...addedNames(cte)];
  // Inside the query itself, `*` leaves the added columns out.
  const entries = entriesOf(source, names, alias, cte.body ? names.length : cte.names.length);
  return [source, new Relation(alias?.aliasname ?? relname, entries, source)];
}

export function querySource(
  { subquery, alias, lateral = false }: RangeSubselect,
  scope: Scope,
): Found {
  const query = scope.resolution.query(expectNode(subquery, 'SelectStmt'), scope);
  const source: Source = {
    kind: 'query',
    alias: newAlias(scope.resolution),
    fields: [],
    isOptional: false,
    query,
    isLateral: lateral,
  };
  return [source, new Relation(alias?.aliasname, entriesOf(source, query.names, alias), source)];
}

/** `unnest(a, b)` is short for one call for each array. */
function callsIn(node: RangeFunction): Node[][] {
  return (node.functions ?? []).map(itemsIn).flatMap((pair) => {
    const call = bodyOf(pair[0], 'FuncCall');
    const { args = [] } = call ?? {};
    const isShort = stringsIn(call?.funcname).join() === 'unnest' && args.length > 1;
    return isShort
      ? args.map((arg): Node[] => [{ FuncCall: { ...call, args: [arg] } }, NOTHING])
      : [pair];
  });
}

function definedNames(nodes: readonly Node[], scope: Scope): string[] {
  const columns = nodes.map((node) => expectNode(node, 'ColumnDef'));
  for (const { typeName } of columns) checkType(typeName, scope);
  return columns.map(({ colname = '' }) => colname);
}

/** The columns of a function's result, or its one column's name if it has one, or that it is unknown. */
function resultOf(
  value: Expression,
  scope: Scope,
): { fields?: readonly string[] | undefined; name?: string | undefined } | 'any' {
  const call = value.kind === 'operation' ? bodyOf(value.node, 'FuncCall') : undefined;
  if (!call || value.kind !== 'operation') return typeOfValue(value, scope) ?? 'any';
  const result = scope.resolution.catalog.names.resultOf(stringsIn(call.funcname)) ?? {};
  const followsArgument = /^(unnest|jsonb?_populate_record(set)?)$/.test(
    stringsIn(call.funcname).at(-1) ?? '',
  );
  return (
    (result === 'any' && followsArgument ? typeOfValue(value.operands[0], scope) : undefined) ??
    result
  );
}

export function functionSource(given: RangeFunction, scope: Scope): Found {
  const { alias, coldeflist, ordinality } = given;
  const pairs = callsIn(given);
  const calls = pairs.map(([call = NOTHING]) => expression(call, scope));
  const ownNames = pairs.map(([call = NOTHING]) => defaultName(call));
  const results = calls.map((call, index) => {
    const defined = coldeflist ?? itemsIn(pairs[index]?.[1]);
    return defined.length > 0 ? { fields: definedNames(defined, scope) } : resultOf(call, scope);
  });
  const names = results.flatMap((result, index) => {
    const { fields, name } = result === 'any' ? {} : result;
    return (
      fields ?? [
        name ?? (pairs.length === 1 ? alias?.aliasname : undefined) ?? ownNames[index] ?? '',
      ]
    );
  });
  if (ordinality) names.push('ordinality');

  const isUnknown = results.includes('any');
  const isGuessed = isUnknown && pairs.length === 1 && !alias?.colnames;
  // The server takes aliases for more columns than the guard knows of, if the result is a row.
  while (isUnknown && names.length < (alias?.colnames?.length ?? 0)) names.push('');
  const node = {
    ...given,
    functions: pairs.map(list),
    is_rowsfrom: given.is_rowsfrom === true || pairs.length > 1,
  };
  const source: Source = {
    kind: 'function',
    alias: newAlias(scope.resolution),
    fields: [],
    isOptional: false,
    node,
    calls,
    isGuessed,
  };
  const entries = entriesOf(source, names, alias);
  const fieldOfRow = (key: string, isQualified: boolean): Entry | undefined => {
    if (!isGuessed || !isQualified) return undefined;
    scope.resolution.catalog.names.checkField(key);
    return fieldEntry(key, { source, key, index: -1 });
  };
  return [source, new Relation(alias?.aliasname ?? ownNames[0], entries, source, fieldOfRow)];
}
