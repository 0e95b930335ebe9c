// Kysely's own compiler, with more parentheses. Kysely prints `balance * (7 / 2)` without them, which
// would hand a secret to the division. Nothing here is trusted: the guard reads the text.
import { PostgresQueryCompiler } from 'kysely';
import type {
  AndNode,
  BinaryOperationNode,
  ColumnUpdateNode,
  CompiledQuery,
  OnNode,
  OperationNode,
  QueryId,
  RawNode,
  ReferenceNode,
  RootOperationNode,
  UnaryOperationNode,
  ValueListNode,
  WhereNode,
} from 'kysely';
import { quoted, unsupported } from '../database/errors.js';
import { overLimit } from '../database/parse/limits.js';
import { isStackOverflow } from '../database/plan/plan.js';
import type { Handle } from '../database/planning.js';
import type { Tables } from '../database/policy/policy.js';
import { Mark } from './marks.js';

const ARITHMETIC = ['+', '-', '*', '||'];

const operatorOf = (node: OperationNode): string | undefined =>
  node.kind === 'BinaryOperationNode'
    ? ((node as BinaryOperationNode).operator as { operator?: string }).operator
    : undefined;

/** Whether a template holds nothing but what may be done to a secret in a written value. */
const isArithmetic = ({ sqlFragments }: RawNode): boolean =>
  sqlFragments.every(
    (text) => /^[\w\s."'(),:+*|-]*$/.test(text) && !/\b(case|and|or|not|is)\b/i.test(text),
  );

export class Compiler extends PostgresQueryCompiler {
  /** The names of the look-up columns. */
  readonly #lookups: ReadonlySet<string>;
  #handle: Handle | undefined;
  #root: Mark | undefined;

  constructor(tables: Tables) {
    super();
    const columns = [...tables.values()].flatMap(({ columns }) => [...columns.values()]);
    this.#lookups = new Set(columns.filter(({ lookup }) => lookup).map(({ name }) => name));
  }

  compileFor(handle: Handle, node: RootOperationNode, queryId: QueryId): CompiledQuery {
    this.#handle = handle;
    this.#root = Mark.of(node);
    try {
      return this.compileQuery(node, queryId);
    } catch (thrown) {
      if (isStackOverflow(thrown)) throw overLimit('depth');
      if (!(thrown instanceof TypeError)) throw thrown;
      throw unsupported(
        `Kysely's compiler does not know the node ${quoted(this.nodeStack.at(-1)?.kind)}`,
      );
    }
  }

  #inParentheses(node: OperationNode): void {
    this.append('(');
    this.visitNode(node);
    this.append(')');
  }

  #conjuncts(node: OperationNode): void {
    if (node.kind === 'AndNode') {
      this.#conjuncts((node as AndNode).left);
      this.append(' and ');
      this.#conjuncts((node as AndNode).right);
    } else if (node.kind === 'ParensNode') this.visitNode(node);
    else this.#inParentheses(node);
  }

  protected override visitWhere({ where }: WhereNode): void {
    this.append('where ');
    this.#conjuncts(where);
  }

  protected override visitOn({ on }: OnNode): void {
    this.append('on ');
    this.#conjuncts(on);
  }

  /** A part of a written value. */
  #written(node: OperationNode, isOperand: boolean): void {
    const operator = operatorOf(node);
    if (operator !== undefined && ARITHMETIC.includes(operator)) {
      this.#written((node as BinaryOperationNode).leftOperand, true);
      this.append(` ${operator} `);
      this.#written((node as BinaryOperationNode).rightOperand, true);
    } else if (node.kind === 'RawNode' && isArithmetic(node as RawNode)) {
      const { sqlFragments, parameters } = node as RawNode;
      for (const [index, text] of sqlFragments.entries()) {
        const part = parameters[index];
        this.append(text);
        if (part) this.#written(part, part.kind !== 'RawNode');
      }
    } else if (isOperand && /^(Raw|And|Or|JSONReference|(Bi|U)naryOperation)Node$/.test(node.kind))
      this.#inParentheses(node);
    else this.visitNode(node);
  }

  protected override visitColumnUpdate({ column, value }: ColumnUpdateNode): void {
    this.visitNode(column);
    this.append(' = ');
    this.#written(value, false);
  }

  protected override visitValueList(node: ValueListNode): void {
    if (this.parentNode?.kind !== 'ValuesNode') {
      super.visitValueList(node);
      return;
    }
    for (const [index, value] of node.values.entries()) {
      this.append(index === 0 ? '(' : ', ');
      this.#written(value, false);
    }
    this.append(')');
  }

  protected override visitBinaryOperation(node: BinaryOperationNode): void {
    const { column } = node.leftOperand as Partial<ReferenceNode>;
    const isNested =
      this.#lookups.size > 0 && /^(Raw|(Bi|U)naryOperation)Node$/.test(this.parentNode?.kind ?? '');
    const isLookUp =
      isNested &&
      column?.kind === 'ColumnNode' &&
      this.#lookups.has(column.column.name) &&
      /^(=|in)$/.test(operatorOf(node) ?? '');
    if (isLookUp) this.append('(');
    super.visitBinaryOperation(node);
    if (isLookUp) this.append(')');
  }

  /** With a space, since two minus signs in a row would start a comment. */
  protected override visitUnaryOperation({ operator, operand }: UnaryOperationNode): void {
    this.visitNode(operator);
    this.append(' ');
    this.visitNode(operand);
  }

  protected override visitRaw(node: RawNode): void {
    const mark = Mark.in(node);
    if (mark && mark !== this.#root && this.#handle) mark.checkRunBy(this.#handle);
    super.visitRaw(node);
  }

  /** `NaN` would be read as the name of a column, and Kysely's own error would print the value. */
  protected override appendImmediateValue(value: unknown): void {
    const isPlain =
      value === null ||
      value instanceof Date ||
      Number.isFinite(value) ||
      /^(string|boolean|bigint)$/.test(typeof value);
    if (!isPlain)
      throw unsupported(
        'a literal must be a string, a finite number, a boolean, a date or null. Pass it as a parameter',
      );
    super.appendImmediateValue(value);
  }
}
