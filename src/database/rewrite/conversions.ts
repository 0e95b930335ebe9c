// Where values of two types meet, the server converts one, and no cast in the statement says so. A
// few such conversions fail for some values, as `1e400` does on its way to a float. So do two collations.
import type { Checked } from '../check/check.js';
import type { Catalog } from '../catalog/catalog.js';
import { bodyOf, stringsIn, typeOf } from '../parse/nodes.js';
import type { Column } from '../policy/policy.js';
import { bodyOfSource, builtInCalled, isLiteral, plainRows, symbolOf } from '../resolve/tree.js';
import type { Expression, Field, Operation, Statement } from '../resolve/tree.js';

/** What a value may be, as far as that matters here: names from `TYPES`, and collations. */
type Traits = readonly string[];

/** By the names of the parser and those of the catalog. */
const TYPES = Object.entries({
  numeric: /^_?numeric\b/,
  float: /^(_?float[48]|real|double precision)\b/,
  int8: /^(_?int8|bigint)\b/,
  oid: /^_?(oid|reg(class|co|dict|name|oper|proc|role|type))/,
  date: /^_?date\b/,
  timestamp: /^_?timestamp\b(?! with )/,
  timestamptz: /^(_?timestamptz\b|timestamp with )/,
  macaddr: /^_?macaddr\b/,
  macaddr8: /^_?macaddr8\b/,
});

type Pairs = readonly (readonly [from: string, to: string])[];

/** The implicit casts of `pg_cast` that can fail, and that a comparison applies. */
const IN_COMPARISON: Pairs = [
  ['numeric', 'float'],
  ['int8', 'oid'],
  ['macaddr8', 'macaddr'],
];
/** Dates and times are compared as they are, and converted only to a common type. */
const TO_COMMON_TYPE: Pairs = [
  ...IN_COMPARISON,
  ['date', 'timestamp'],
  ['date', 'timestamptz'],
  ['timestamp', 'timestamptz'],
];

const ANY_TYPE: Traits = TYPES.map(([name]) => name);
const ANYTHING: Traits = [...ANY_TYPE, 'collation a', 'collation b'];
const ARITHMETIC = ANY_TYPE.filter((name) => name !== 'oid');

const isCollation = (trait: string): boolean => trait.startsWith('collation ');
const together = (all: readonly Traits[]): Traits => [...new Set(all.flat())];
const ofTypeNamed = (name: string): Traits =>
  TYPES.filter(([, pattern]) => pattern.test(name)).map(([trait]) => trait);

/** Whether a trait of one operand clashes with a trait of another. */
function clash(operands: readonly Traits[], pairs: Pairs): boolean {
  const seen = new Set<string>();
  const meetsSeen = (trait: string): boolean =>
    isCollation(trait)
      ? [...seen].some((other) => isCollation(other) && other !== trait)
      : pairs.some(([a, b]) => (trait === a && seen.has(b)) || (trait === b && seen.has(a)));
  for (const traits of operands) {
    if (traits.some(meetsSeen)) return true;
    for (const trait of traits) seen.add(trait);
  }
  return false;
}

const TESTS = /^([=<>]|<>|<=|>=|(NOT )?BETWEEN( SYMMETRIC)?|!?~~\*?|@@|\?[&|]?)$/;
const TEST_NODES = /^(BoolExpr|NullTest|BooleanTest)$/;
const LIKE_OPERANDS = /^(CoalesceExpr|CaseExpr|MinMaxExpr|A_ArrayExpr|SortBy|WindowDef)$/;

export class Conversions {
  readonly #known = new Map<Expression | number, Traits>();
  /** The columns that each parameter is written to. */
  #written: Map<number, Column[]> | undefined;

  constructor(
    readonly catalog: Catalog,
    readonly checked: Checked,
  ) {}

  /** A literal is converted while the statement is planned, whatever the rows are. */
  #ofOperands(operands: readonly Expression[]): Traits[] {
    return operands.filter((value) => !isLiteral(value)).map((value) => this.#of(value));
  }

  canCompare(operands: readonly Expression[]): boolean {
    return !clash(this.#ofOperands(operands), IN_COMPARISON);
  }

  /** As in `coalesce`, or an `in` list. */
  canUnify(operands: readonly Expression[]): boolean {
    return !clash(this.#ofOperands(operands), TO_COMMON_TYPE);
  }

  canCompareWith(value: Expression, query: Statement): boolean {
    return !clash([this.#of(value), this.#ofOutput(query, 0)], IN_COMPARISON);
  }

  /** The arms of a union, or the rows of a `values` list. */
  canUnifyRows(query: Statement): boolean {
    return query.names.every((_, index) => !clash(this.#parts(query, index), TO_COMMON_TYPE));
  }

  #once(key: Expression | number, find: () => Traits): Traits {
    if (!this.#known.has(key)) {
      // The answer for one that depends on itself.
      this.#known.set(key, ANYTHING);
      this.#known.set(key, find());
    }
    return this.#known.get(key) ?? ANYTHING;
  }

  #of(value: Expression | undefined): Traits {
    if (value?.kind === 'parameter') return this.#ofParameter(value.index);
    if (value?.kind === 'field') return this.#once(value, () => this.#ofField(value.field));
    if (value?.kind === 'operation') return this.#once(value, () => this.#ofOperation(value));
    const isValue = value?.kind === 'subquery' && value.node.subLinkType === 'EXPR_SUBLINK';
    return isValue ? this.#ofOutput(value.query, 0) : ANYTHING;
  }

  #ofColumn(column: Column | undefined): Traits {
    const type = column && this.catalog.typeOf(column);
    if (!type) return ANYTHING;
    return type.collation === 0 ? ofTypeNamed(type.bare) : [`collation ${type.collation}`];
  }

  #ofField({ source, column, index }: Field): Traits {
    if (source.kind === 'table') return this.#ofColumn(column);
    if (source.kind === 'function')
      return source.calls.length === 1 && source.fields.length === 1 && index === 0
        ? this.#of(source.calls[0])
        : ANYTHING;
    const body = bodyOfSource(source);
    // The first arm of a recursive query decides its types.
    const isRecursive = source.kind === 'cte' && source.cte.isSelfReferring;
    const deciding = isRecursive && body?.kind === 'set' ? body.left : body;
    return deciding ? this.#ofOutput(deciding, index) : ANYTHING;
  }

  #parts(query: Statement, index: number): Traits[] {
    if (query.kind === 'values') return query.rows.map((row) => this.#of(row[index]));
    if (query.kind !== 'set') return [this.#of(query.outputs[index]?.value)];
    return [this.#ofOutput(query.left, index), this.#ofOutput(query.right, index)];
  }

  #ofOutput(query: Statement, index: number): Traits {
    return together(this.#parts(query, index));
  }

  #ofCast({ node }: Operation): Traits {
    const path = stringsIn(bodyOf(node, 'TypeCast')?.typeName?.names);
    const name = path.at(-1) ?? '';
    const type = this.catalog.names.typeNamed([...path.slice(0, -1), name.replace(/^_/, '')]);
    if (type?.isDomain !== false) return ANYTHING;
    // This type brings a collation of its own.
    return type.name === 'name' ? ['collation of name'] : ofTypeNamed(name);
  }

  #ofOperation(value: Operation): Traits {
    const [type, symbol] = [typeOf(value.node) ?? '', symbolOf(value)];
    const name = builtInCalled(value) ?? '';
    if (type === 'A_Const') return bodyOf(value.node, 'A_Const')?.fval ? ['numeric', 'int8'] : [];
    if (type === 'SQLValueFunction' || name === 'now') return ['timestamptz'];
    if (/^(count|row_number|rank|dense_rank)$/.test(name)) return ['int8'];
    if (TEST_NODES.test(type) || TESTS.test(symbol)) return [];
    if (type === 'CollateClause') return ANYTHING;
    const inner = together(value.operands.map((operand) => this.#of(operand)));
    if (LIKE_OPERANDS.test(type) || /^(min|max|unnest)$/.test(name)) return inner;
    const collations = inner.filter(isCollation);
    if (type === 'TypeCast') return together([this.#ofCast(value), collations]);
    if (/^->>?$/.test(symbol) || this.#isOfText(value)) return collations;
    return together([/^[-+*/%]$/.test(symbol) ? ARITHMETIC : ANY_TYPE, collations]);
  }

  /** Of a range, `lower` and `upper` give a bound. */
  #isOfText(value: Operation): boolean {
    const [inner] = value.operands;
    if (!inner || !/^(lower|upper)$/.test(builtInCalled(value) ?? '')) return false;
    if (inner.kind === 'parameter') return this.checked.parameters.get(inner.index) === 1;
    const column = inner.kind === 'field' ? inner.field.column : undefined;
    return (
      isLiteral(inner) ||
      /^(text|string)$/.test((column && this.catalog.typeOf(column)?.kind) ?? '')
    );
  }

  /** One that is used once takes the type of what it meets. Otherwise any of its uses may decide. */
  #ofParameter(index: number): Traits {
    const { parameters, parents } = this.checked;
    if (parameters.get(index) === 1) return [];
    return this.#once(index, () => {
      const uses = [
        ...(parents.get(index) ?? []).map((parent) => this.#givenBy(parent, index)),
        ...this.#columnsSetTo(index).map((column) => this.#ofColumn(column)),
      ];
      // A parameter has the default collation.
      const types = together(uses).filter((trait) => !isCollation(trait));
      return uses.length === parameters.get(index) ? types : ANY_TYPE;
    });
  }

  #givenBy(parent: Operation, index: number): Traits {
    const type = typeOf(parent.node) ?? '';
    if (type === 'TypeCast') return this.#ofCast(parent);
    if (TEST_NODES.test(type)) return [];
    if (type !== 'CoalesceExpr' && !TESTS.test(symbolOf(parent))) return ANY_TYPE;
    const others = parent.operands.filter((one) => one.kind !== 'parameter' || one.index !== index);
    return together(others.map((other) => this.#of(other)));
  }

  #columnsSetTo(index: number): readonly Column[] {
    if (!this.#written) {
      const written = (this.#written = new Map<number, Column[]>());
      const add = (value: Expression | undefined, column: Column | undefined): void => {
        if (value?.kind !== 'parameter' || !column) return;
        const columns = written.get(value.index) ?? [];
        columns.push(column);
        written.set(value.index, columns);
      };
      for (const write of this.checked.writes) {
        if (write.kind !== 'insert')
          for (const { slots, value } of write.set) add(value, slots[0]?.column);
        else
          for (const row of plainRows(write.rows) ?? [])
            for (const [place, { column }] of write.slots.entries()) add(row[place], column);
      }
    }
    return this.#written.get(index) ?? [];
  }
}
