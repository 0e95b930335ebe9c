// PostgreSQL evaluates conditions in any order. A caller's condition that fails on a hidden row
// would tell of that row, so each that could fail waits until the row is known to be visible.
import type { Node } from 'libpg-query';
import {
  allOf,
  binary,
  bodyOf,
  boolean,
  call,
  cases,
  coalesce,
  COUNT,
  integer,
  not,
  oneOf,
  reference,
  toNode,
} from '../parse/nodes.js';
import type { Condition } from '../parse/nodes.js';
import { conjuncts, sourcesIn, symbolOf } from '../resolve/tree.js';
import type { Expression, Join, Source } from '../resolve/tree.js';
import { usesOf } from '../resolve/uses.js';
import { isPresent } from './cells.js';
import { expression, subquery } from './expression.js';
import type { Rewriting } from './rewriting.js';

/** The column in which a locked subquery says that its row is in scope. */
export const IN_SCOPE = 'in scope';

/** Whether it compares two columns that subqueries computed. They have run to their end by then. */
const joinsSubqueries = ({ risks }: Rewriting, value: Expression): boolean =>
  value.kind === 'operation' &&
  symbolOf(value) === '=' &&
  value.operands.every(
    (operand) => operand.kind === 'field' && operand.field.source.kind !== 'table',
  ) &&
  risks.conversions.canCompare(value.operands);

/** The conditions of one `from` and its `where`. */
export class Fence {
  /** The sources that a condition which could fail refers to. A subquery among them must stand apart. */
  readonly exposed = new Set<Source>();
  /** For the `where`. They fail before any row is read, if an unfenced operand would. */
  readonly gates: Node[] = [];
  readonly #sources: ReadonlySet<Source>;
  readonly #isOpen: boolean;

  constructor(
    readonly rewriting: Rewriting,
    sources: readonly Source[],
    /** The subqueries that stay open to the planner, so that a lock takes no more rows than it would. */
    readonly locked: ReadonlySet<Source>,
  ) {
    this.#sources = new Set(sources);
    this.#isOpen = sources.every(
      (source) => source.kind === 'function' || rewriting.filters.get(source) === true,
    );
  }

  /** What says that a row of `source` is visible, or that an outer join found none. */
  guard(source: Source): Condition {
    const { rewriting } = this;
    if (this.locked.has(source)) return reference(source.alias, IN_SCOPE);
    const filter = rewriting.walled.has(source) || (rewriting.filters.get(source) ?? true);
    return filter !== true && source.isOptional
      ? oneOf([filter, not(isPresent(rewriting, source))])
      : filter;
  }

  #canFail(value: Expression): boolean {
    const { risks } = this.rewriting;
    const isComputed = (source: Source): boolean =>
      this.locked.has(source) && risks.sourceCanFail(source);
    return (
      risks.canFail(value) || (this.locked.size > 0 && [...usesOf(value).sources].some(isComputed))
    );
  }

  /** The operands that could fail, if all that could are the same in every row. */
  #constantRisks(value: Expression): Expression[] | undefined {
    const { risks } = this.rewriting;
    if (value.kind !== 'operation' || !risks.isTotalOperator(value)) return undefined;
    const risky = value.operands.filter((operand) => this.#canFail(operand));
    return risky.every((operand) => risks.isColumnFree(operand)) ? risky : undefined;
  }

  /** `id in (select …)`, with nothing of this query inside, is a join. So the subquery runs by itself. */
  #isSemiJoin(value: Expression): boolean {
    if (
      value.kind !== 'subquery' ||
      value.node.subLinkType !== 'ANY_SUBLINK' ||
      value.test?.kind !== 'field'
    )
      return false;
    const { source } = value.test.field;
    const isOwn = source.kind === 'table' && this.#sources.has(source);
    return (
      isOwn &&
      this.rewriting.risks.isTotalTest(value) &&
      usesOf({ ...value, test: undefined }).sources.size === 0
    );
  }

  /** Whether the planner can derive nothing from it for the rows of another table. */
  #staysAtItsTable(value: Expression): boolean {
    if (value.kind !== 'operation') return false;
    const isEquality = symbolOf(value) === '=' || symbolOf(value) === '<>';
    if (isEquality) return value.operands.some((operand) => this.rewriting.risks.isGiven(operand));
    return bodyOf(value.node, 'A_Expr')?.kind === 'AEXPR_OP' && !symbolOf(value).includes('=');
  }

  /** A full join needs a plain `=`. If that could fail, each table is filtered in a subquery. */
  needsWalls({ type, on }: Join): boolean {
    return (
      this.rewriting.hasHiddenRows &&
      type === 'JOIN_FULL' &&
      conjuncts(on).some((value) => this.#canFail(value))
    );
  }

  /** `join` is given for its `on`. */
  condition(value: Expression, join?: Join): Node {
    const { rewriting } = this;
    if (!rewriting.hasHiddenRows || !this.#canFail(value)) return expression(rewriting, value);
    if (!join && value.kind === 'subquery' && this.#isSemiJoin(value))
      return subquery(rewriting, value, true);
    const node = expression(rewriting, value);
    const isConstant = rewriting.risks.isColumnFree(value);
    // In a `where`, the server tries such a condition once, before any row.
    if (isConstant && !join) return node;
    const constants = isConstant ? [value] : this.#constantRisks(value);
    for (const constant of constants ?? [])
      this.gates.push(binary(call('num_nulls', expression(rewriting, constant)), '>=', integer(0)));
    if (constants) return node;

    const { sources, hasSubquery } = usesOf(value);
    const own = [...sources].filter((source) => this.#sources.has(source));
    // One that names no column may be tried in any scan.
    const reached = own.length > 0 ? own : join ? sourcesIn([join]) : [...this.#sources];
    for (const source of reached) this.exposed.add(source);
    const isAlone =
      sources.size === 1 &&
      own.every((source) => rewriting.filters.get(source) === true) &&
      own.length === 1;
    const isHarmless =
      (this.#isOpen && !hasSubquery) || (isAlone && !hasSubquery && this.#staysAtItsTable(value));
    const guard = allOf(reached.map((source) => this.guard(source)));
    if (
      guard === true &&
      (isHarmless || joinsSubqueries(rewriting, value) || join?.type === 'JOIN_FULL')
    )
      return node;
    // `coalesce` also keeps the planner from trying it on the sample values in its statistics.
    return coalesce(guard === true ? node : cases([[toNode(guard), node]]), boolean(false));
  }
}

/** A condition with no aggregate in it would be moved into the `where`. */
export function having(rewriting: Rewriting, value: Expression): Node {
  const node = expression(rewriting, value);
  return rewriting.hasHiddenRows ? cases([[binary(COUNT, '>=', integer(0)), node]]) : node;
}
