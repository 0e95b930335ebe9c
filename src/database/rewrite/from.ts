// A `from` with its `where`. Each table is filtered to the rows that exist for the handle.
import type { Node, SelectStmt } from 'libpg-query';
import {
  allOf,
  barrier,
  chain,
  derived,
  itemsIn,
  join,
  list,
  NOTHING,
  relation,
  select,
  strings,
  target,
  toNode,
  wholeRow,
} from '../parse/nodes.js';
import type { Condition } from '../parse/nodes.js';
import type { Way } from '../meets.js';
import { conjuncts, joinsIn, sourcesIn } from '../resolve/tree.js';
import type {
  CteSource,
  Expression,
  From,
  FunctionSource,
  Join,
  QuerySource,
  Select,
  Source,
  TableSource,
} from '../resolve/tree.js';
import { secreciesOf, tagNames } from './cells.js';
import { expression } from './expression.js';
import { Fence, IN_SCOPE } from './fence.js';
import { filterOf } from './filters.js';
import type { Rewriting } from './rewriting.js';
import { isByKey, keyedIn } from './ways.js';

const everythingOf = (alias: string, item: Node, whereClause?: Node): SelectStmt =>
  barrier(select({ targetList: [target(wholeRow(alias))], fromClause: [item], whereClause }));

/** Whether the planner would merge it into the query around it, and it holds only tables. */
function isPlain(source: Source): boolean {
  const query =
    source.kind === 'query' && !source.isLateral && !source.isOptional ? source.query : undefined;
  if (
    query?.kind !== 'select' ||
    (query.limit ?? query.offset ?? query.distinct ?? query.having ?? query.groups[0])
  )
    return false;
  return sourcesIn(query.from).every(({ kind }) => kind === 'table');
}

class Level {
  readonly fence: Fence;
  /** For the `where`. */
  readonly filters: Node[] = [];
  readonly #on = new Map<Join, Node | undefined>();

  constructor(
    readonly rewriting: Rewriting,
    sources: readonly Source[],
    joins: readonly Join[],
    locks: Select['locks'],
    readonly wayOf: (source: TableSource) => Way,
  ) {
    const isLocked = (source: Source): boolean =>
      locks.some(({ of }) => of.length === 0 || of.includes(source));
    const locked = new Set(
      rewriting.hasHiddenRows
        ? sources.filter((source) => isLocked(source) && isPlain(source))
        : [],
    );
    this.fence = new Fence(rewriting, sources, locked);
    if (joins.some((each) => this.fence.needsWalls(each)))
      for (const source of sourcesIn(joins))
        if ((rewriting.filters.get(source) ?? true) !== true) rewriting.walled.add(source);
    for (const source of locked) rewriting.walled.add(source);
    for (const each of joins)
      this.#on.set(
        each,
        chain(
          'AND_EXPR',
          conjuncts(each.on).map((value) => this.fence.condition(value, each)),
        ),
      );
  }

  /** Those of the joins that every row has passed. */
  conditionsOf(from: From): Node[] {
    if (from.kind !== 'join' || from.type === 'JOIN_FULL') return [];
    const own = from.type === 'JOIN_INNER' ? (this.#on.get(from) ?? []) : [];
    const sides = [
      from.type === 'JOIN_RIGHT' ? [] : from.left,
      from.type === 'JOIN_LEFT' ? [] : from.right,
    ];
    return [own, ...sides.flat().map((side) => this.conditionsOf(side))].flat();
  }

  /** It must follow all conditions, which decide what stands apart. */
  item(from: From): Node {
    switch (from.kind) {
      case 'join':
        return join(from.type, this.item(from.left), this.item(from.right), this.#on.get(from));
      case 'table':
        return this.#table(from);
      case 'query':
        return this.#query(from);
      case 'cte':
        return this.#cte(from);
      case 'function':
        return this.#function(from);
    }
  }

  #table(source: TableSource): Node {
    const { rewriting } = this;
    const table = { RangeVar: source.node };
    const filter = filterOf(rewriting.planning, rewriting.checked, source, this.wayOf(source));
    if (filter === true) return table;
    if (rewriting.walled.has(source))
      return derived(everythingOf(source.alias, table, toNode(filter)), source.alias);
    // Unlike a subquery in its place, this keeps the table's primary key for a `group by`.
    if (source.isOptional)
      return join('JOIN_INNER', table, derived(select({}), rewriting.newAlias()), toNode(filter));
    this.filters.push(toNode(filter));
    return table;
  }

  /** Merged into the query around it, a part of either could be evaluated before the other's filters. */
  #standsApart(source: Source): boolean {
    const { hasHiddenRows, risks } = this.rewriting;
    return hasHiddenRows && (this.fence.exposed.has(source) || risks.sourceCanFail(source));
  }

  #query(source: QuerySource): Node {
    const tellsScope = this.fence.locked.has(source);
    const query = this.rewriting.query(source.query, { tellsScope });
    const names = [
      ...source.fields.map(({ key }) => key),
      ...tagNames(secreciesOf(this.rewriting, source)),
      ...(tellsScope ? [IN_SCOPE] : []),
    ];
    return derived(
      !tellsScope && this.#standsApart(source) ? barrier(query) : query,
      source.alias,
      names,
      source.isLateral,
    );
  }

  #cte(source: CteSource): Node {
    const { alias, cte, fields } = source;
    // Those that `search` and `cycle` add cannot be renamed.
    const names = [
      ...fields.slice(0, cte.names?.length).map(({ key }) => key),
      ...tagNames(secreciesOf(this.rewriting, source)),
    ];
    const node = {
      RangeVar: {
        ...relation(undefined, cte.alias),
        alias: { aliasname: alias, colnames: strings(...names) },
      },
    };
    // One that refers to itself is never merged.
    const isKept =
      cte.isSelfReferring === true || cte.node.ctematerialized === 'CTEMaterializeAlways';
    return !isKept && this.#standsApart(source) ? derived(everythingOf(alias, node), alias) : node;
  }

  #function({ node, alias, calls, fields, isGuessed }: FunctionSource): Node {
    const functions = calls.map((call, index) =>
      list([expression(this.rewriting, call), itemsIn(node.functions?.[index])[1] ?? NOTHING]),
    );
    const colnames = isGuessed || node.coldeflist ? [] : strings(...fields.map(({ key }) => key));
    return { RangeFunction: { ...node, functions, alias: { aliasname: alias, colnames } } };
  }
}

export interface Rows {
  readonly fromClause: Node[];
  readonly whereClause: Node | undefined;
  /** What says that all tables' parts of a row are visible. */
  readonly guard: () => Condition;
}

interface Clauses {
  readonly from: readonly From[];
  readonly where: Expression | undefined;
  /** The table that an update or a delete changes. */
  readonly target?: TableSource;
  readonly locks?: Select['locks'];
  readonly mayJoin?: boolean;
  /** One more condition, from what says that a row is visible and meets all others. */
  readonly last?: ((isMatched: Condition) => Node) | undefined;
}

export function rowsOf(
  rewriting: Rewriting,
  { from, where, target: written, locks = [], mayJoin, last }: Clauses,
): Rows {
  const sources = [...(written ? [written] : []), ...sourcesIn(from)];
  const { planning } = rewriting;
  const keyed =
    planning.catalog.policy.grants.size > 0 ? keyedIn(planning, sources, from, where) : undefined;
  const level = new Level(rewriting, sources, joinsIn(from), locks, (source) => {
    if (isByKey(planning, source, where)) return { isFew: true };
    return keyed ? { mayJoin, isDownward: !keyed.has(source) } : {};
  });
  const { fence, filters } = level;
  const conditions = conjuncts(where).map((value) => fence.condition(value));
  const guard = (): Condition => allOf(sources.map((source) => fence.guard(source)));
  if (last) {
    for (const source of sources) fence.exposed.add(source);
    conditions.push(
      last(allOf([guard(), ...from.flatMap((item) => level.conditionsOf(item)), ...conditions])),
    );
  }
  // For one row of one table, `last` is filter enough, and the grants are then planned only once.
  if (written && !(last && from.length === 0 && isByKey(planning, written, where)))
    level.item(written);
  const fromClause = from.map((item) => level.item(item));
  return {
    fromClause,
    // Even where a filter is `false`, the caller's conditions stay, since they give the parameters their types.
    whereClause: chain('AND_EXPR', [...filters, ...conditions, ...fence.gates]),
    guard,
  };
}
