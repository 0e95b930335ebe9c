// What could fail on some value. The server may try anything else on a hidden row, and use an index
// for it, since nobody can tell.
import type { LiveType } from '../catalog/read.js';
import { bodyOf, stringsIn, typeOf } from '../parse/nodes.js';
import type { Planning } from '../planning.js';
import { isSecret } from '../policy/policy.js';
import {
  bodyOfSource,
  builtInCalled,
  clausesOf,
  isLiteral,
  isWrite,
  queriesOf,
  sourcesIn,
  symbolOf,
  valuesOf,
} from '../resolve/tree.js';
import type { Expression, Operation, Query, Source, Subquery } from '../resolve/tree.js';
import type { Conversions } from './conversions.js';

const COMPARISONS = new Set([
  ...['=', '<>', '<', '<=', '>', '>=', '@>', '<@', '&&', '?', '?&', '?|', '->', '->>'],
  ...['BETWEEN', 'NOT BETWEEN', 'BETWEEN SYMMETRIC', 'NOT BETWEEN SYMMETRIC'],
]);
const PATTERNS = new Set(['~~', '!~~', '~~*', '!~~*', '^@']);
const TOTAL_NODES = /^(A_Const|BoolExpr|NullTest|BooleanTest|SQLValueFunction|SortBy|WindowDef)$/;
const TOTAL_FUNCTIONS = /^(lower|upper|now)$/;

/** A pattern fails if it ends in its escape character, which for `bytea` can be spelt `\x5c`. */
const isSafePattern = (value: unknown): boolean =>
  typeof value === 'string' && !value.includes('\\');

/** Any other limit or offset, such as a negative one, can fail when its query starts. */
const isCount = (value: unknown): boolean =>
  value === null ||
  ((typeof value === 'string' || typeof value === 'number' || typeof value === 'bigint') &&
    /^\d{1,15}$/.test(String(value)));

export class Risks {
  readonly #queries = new Map<Query, boolean>();

  constructor(
    readonly planning: Planning,
    readonly conversions: Conversions,
  ) {}

  /** The type of a column that a value is, or follows from, if any two values of it can be compared. */
  #anchor(value: Expression | undefined): LiveType | undefined {
    if (value?.kind === 'operation') {
      const isAlike =
        'CoalesceExpr' in value.node ||
        /^->>?$/.test(symbolOf(value)) ||
        TOTAL_FUNCTIONS.test(builtInCalled(value) ?? '');
      return isAlike && value.operands.slice(1).every((operand) => this.isGiven(operand))
        ? this.#anchor(value.operands[0])
        : undefined;
    }
    if (value?.kind !== 'field') return undefined;
    const { column, source, index } = value.field;
    const type = column && this.planning.catalog.typeOf(column);
    if (type) return type.isTame ? type : undefined;
    let body = bodyOfSource(source);
    while (body?.kind === 'set') body = body.left;
    // A recursive query that starts with itself is an error of the server's.
    if (!body || body.kind === 'values' || this.#following.has(source)) return undefined;
    this.#following.add(source);
    const found = this.#anchor(body.outputs[index]?.value);
    this.#following.delete(source);
    return found;
  }
  readonly #following = new Set<Source>();

  /** A value that the server has read before any row, so that nothing is left to fail. */
  isGiven(value: Expression): boolean {
    if (value.kind !== 'operation') return value.kind === 'parameter';
    if ('A_ArrayExpr' in value.node) return value.operands.every((item) => this.#isBare(item));
    const type = bodyOf(value.node, 'TypeCast')?.typeName;
    if (!type) return isLiteral(value);
    const [inner] = value.operands;
    const literal = inner?.kind === 'operation' ? bodyOf(inner.node, 'A_Const') : undefined;
    const isUntyped = literal
      ? Boolean(literal.sval ?? literal.isnull)
      : inner !== undefined && this.#isBare(inner);
    return (
      isUntyped &&
      !type.typmods &&
      this.planning.catalog.names.typeNamed(stringsIn(type.names))?.isDomain === false
    );
  }

  /** Its type comes from this place alone. */
  #isBare(value: Expression): boolean {
    return value.kind === 'parameter' ? this.planning.isUsedOnce(value.index) : isLiteral(value);
  }

  #passes(value: Expression | undefined, name: string, test: (value: unknown) => boolean): boolean {
    if (value?.kind === 'parameter')
      return this.planning.isUsedOnce(value.index) && this.planning.tests(value.index, name, test);
    if (value?.kind !== 'operation') return false;
    if ('TypeCast' in value.node)
      return this.isGiven(value) && this.#passes(value.operands[0], name, test);
    const { sval, ival, isnull } = bodyOf(value.node, 'A_Const') ?? {};
    return isnull === true || test(sval ? (sval.sval ?? '') : ival && (ival.ival ?? 0));
  }

  /** Rows, and arrays of some types, fail to compare only when two of them meet. So do two collations. */
  #areComparable(operands: readonly Expression[]): boolean {
    if (!this.conversions.canCompare(operands)) return false;
    const anchors = operands.map((operand) => this.#anchor(operand));
    if (anchors.some((type) => type?.collation === 0)) return true;
    const first = anchors.find(Boolean);
    const isAlike = (operand: Expression, index: number): boolean =>
      first
        ? anchors[index]?.collation === first.collation || this.isGiven(operand)
        : this.#isBare(operand);
    return operands.every(isAlike);
  }

  /** Whether an operator works on whatever its operands give. */
  isTotalOperator(value: Operation): boolean {
    const { operands } = value;
    const symbol = symbolOf(value);
    const [left, right] = operands;
    const isList = bodyOf(value.node, 'A_Expr')?.kind === 'AEXPR_IN';
    if (isList && !this.conversions.canUnify(operands)) return false;
    if (COMPARISONS.has(symbol)) return operands.length > 1 && this.#areComparable(operands);
    if (symbol === '@@')
      return operands.some((operand) => this.#anchor(operand)?.bare === 'tsvector');
    const isPattern = PATTERNS.has(symbol) && bodyOf(value.node, 'A_Expr')?.kind === 'AEXPR_OP';
    return (
      isPattern &&
      this.#anchor(left)?.isDeterministic === true &&
      this.#passes(right, 'pattern', isSafePattern)
    );
  }

  /** As in `(a, b) > ($1, $2)`, which compares them in pairs. */
  #areTotalRows(value: Operation): boolean {
    const rows = value.operands.map((row) =>
      row.kind === 'operation' && 'RowExpr' in row.node ? row.operands : [],
    );
    const [first = []] = rows;
    if (
      first.length === 0 ||
      !COMPARISONS.has(symbolOf(value)) ||
      rows.some((row) => row.length !== first.length)
    )
      return false;
    const isTotal = (parts: Expression[]): boolean =>
      !this.anyCanFail(parts) && this.#areComparable(parts);
    return first.every((_, place) => isTotal(rows.map((row) => row[place] as Expression)));
  }

  anyCanFail(values: readonly Expression[]): boolean {
    for (const value of values) if (this.canFail(value)) return true;
    return false;
  }

  canFail(value: Expression): boolean {
    switch (value.kind) {
      case 'parameter':
      case 'position':
        return false;
      case 'field':
        // In a view, even a comparison of a hidden cell can fail, by a cast that the server adds.
        return (
          this.planning.isView && value.field.column !== undefined && isSecret(value.field.column)
        );
      case 'row':
        return true;
      case 'subquery':
        return !this.isTotalTest(value) || this.queryCanFail(value.query);
      case 'operation':
        if (this.isGiven(value) || this.#areTotalRows(value)) return false;
        return !this.#isTotal(value) || this.anyCanFail(value.operands);
    }
  }

  #isTotal(value: Operation): boolean {
    const { node } = value;
    if ('A_Expr' in node) return this.isTotalOperator(value);
    if ('CaseExpr' in node && node.CaseExpr.arg) return false;
    if ('CaseExpr' in node || 'CoalesceExpr' in node)
      return this.conversions.canUnify(value.operands);
    return TOTAL_NODES.test(typeOf(node) ?? '') || TOTAL_FUNCTIONS.test(builtInCalled(value) ?? '');
  }

  /** Apart from the query inside. One that gives a value fails if it has two rows. */
  isTotalTest({ node, test, query }: Subquery): boolean {
    if (node.subLinkType === 'EXISTS_SUBLINK') return true;
    const symbol = stringsIn(node.operName).join('.') || '=';
    return (
      test !== undefined &&
      COMPARISONS.has(symbol) &&
      this.#anchor(test)?.collation === 0 &&
      this.conversions.canCompareWith(test, query) &&
      !this.canFail(test)
    );
  }

  sourceCanFail(source: Source): boolean {
    const body = bodyOfSource(source);
    // A write runs to its end whatever reads it.
    return body !== undefined && !isWrite(body) && this.queryCanFail(body);
  }

  queryCanFail(query: Query): boolean {
    if (!this.#queries.has(query)) {
      // The answer for one that refers to itself.
      this.#queries.set(query, true);
      this.#queries.set(query, this.#hasRisk(query));
    }
    return this.#queries.get(query) ?? true;
  }

  #hasRisk(query: Query): boolean {
    if (
      [query.limit, query.offset].some((count) => count && !this.#passes(count, 'count', isCount))
    )
      return true;
    if (
      this.anyCanFail(clausesOf(query)) ||
      queriesOf(query).some((inner) => this.queryCanFail(inner))
    )
      return true;
    if (query.kind !== 'select') return !this.conversions.canUnifyRows(query);
    // Others can tell whether a lock was taken.
    return (
      query.locks.length > 0 ||
      this.anyCanFail(valuesOf(query.outputs)) ||
      sourcesIn(query.from).some((source) => this.sourceCanFail(source))
    );
  }

  /** Whether it has one value for the whole statement. */
  isColumnFree(value: Expression): boolean {
    if (value.kind !== 'operation') return value.kind === 'parameter';
    const call = bodyOf(value.node, 'FuncCall');
    if (call && (call.agg_star ?? this.planning.catalog.names.isVolatile(stringsIn(call.funcname))))
      return false;
    return value.operands.every((operand) => this.isColumnFree(operand));
  }
}
