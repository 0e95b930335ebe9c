// The value that a write gives to a column. Besides public expressions it may hold labeled
// parameters and secret cells of the same row, combined by a few operations. Whether the write
// fails is public, so these are few: a division or a cast would make it an easy test of the secret.
import { unsupported } from '../../database/errors.js';
import type { Place } from '../../database/flows.js';
import type { Token } from '../../database/fragment.js';
import type { Column } from '../../database/policy.js';
import { secretUsed } from '../../database/rules.js';
import { DEEPEST } from '../../runtime/delivery/open.js';
import { facetNodeIn } from '../../runtime/facets/facet-node.js';
import { contentsIn } from '../../runtime/labeled/labeled.js';
import { BOTTOM, conjoin } from '../../runtime/labels/formula.js';
import type { Formula } from '../../runtime/labels/formula.js';
import { isObject, isRecord } from '../../runtime/plumbing/misuse.js';
import { dataType, expression, operatorOf, reference } from './expression.js';
import { bare } from './nodes.js';
import type { Node } from './nodes.js';
import { columnAt, piecesOf, tokensOf } from './raw.js';
import type { Found, Scope, Source } from './scope.js';

const OPERATORS = ['+', '-', '*', '||'];
const WORDS = [...OPERATORS, '(', ')', ',', 'coalesce('];
const USE = 'a written value, but for + - * || and coalesce on the same row';

/** The join of the outermost labels in a value. A label inside another is a secret of the outer one. */
function labelOfValue(value: unknown, seen = new Set<unknown>(), depth = 0): Formula {
  if (!isObject(value) || seen.has(value) || depth > DEEPEST) return BOTTOM;
  const contents = contentsIn(value);
  if (contents) return contents.label;
  // It has no label to check against the cell's, and would be stored as its public side.
  if (facetNodeIn(value))
    throw unsupported('a faceted value cannot be written. Pick a view with Fac.toLabeled');
  seen.add(value);
  const parts: unknown[] = Array.isArray(value) || isRecord(value) ? Object.values(value) : [];
  return parts.reduce<Formula>(
    (label, part) => conjoin(label, labelOfValue(part, seen, depth + 1)),
    BOTTOM,
  );
}

/** The label of a secret cell, if it is one of the row that is written. */
export type SameRow = (source: Source, column: Column) => Place | undefined;

export class Assigned {
  /** The labels of the secrets in it. */
  readonly inputs: Place[] = [];

  constructor(
    readonly column: Column,
    readonly scope: Scope,
    readonly sameRow?: SameRow,
  ) {}

  parameter(value: unknown): string {
    const label = isObject(value) ? labelOfValue(value) : BOTTOM;
    if (label !== BOTTOM) this.inputs.push(label);
    return this.scope.walk.statement.parameter(value, label, this.column.title);
  }

  sql(given: unknown): string {
    const node = bare(given);
    if (node.kind === 'DefaultInsertValueNode') return 'default';
    return this.#secretly(node) ?? expression(node, this.scope, USE);
  }

  /** Any other operation goes in parentheses, so that it cannot take a secret next to it as its operand. */
  #operand(given: unknown): string {
    const node = bare(given);
    return this.#secretly(node) ?? `(${expression(node, this.scope, USE)})`;
  }

  #secretly(node: Node): string | undefined {
    switch (node.kind) {
      case 'ValueNode':
        return node.immediate ? undefined : this.parameter(node.value);
      case 'ReferenceNode':
        return this.#cell(reference(node, this.scope));
      case 'ParensNode':
        return `(${this.#operand(node.node)})`;
      case 'BinaryOperationNode': {
        const operator = operatorOf(node.operator);
        if (!OPERATORS.includes(operator)) return undefined;
        return `${this.#operand(node.leftOperand)} ${operator} ${this.#operand(node.rightOperand)}`;
      }
      case 'FunctionNode':
        if (node.func !== 'coalesce') return undefined;
        return `coalesce(${node.arguments.map((argument) => this.#operand(argument)).join(', ')})`;
      case 'CastNode':
        // The server casts a parameter to the type of its column anyway.
        if (bare(node.expression).kind !== 'ValueNode') return undefined;
        return `cast(${this.#operand(node.expression)} as ${dataType(node.dataType, this.scope)})`;
      case 'RawNode':
        return node.sqlFragments[0]?.startsWith('(select ')
          ? undefined
          : this.#fragment(tokensOf(piecesOf(node), this.scope));
      default:
        return undefined;
    }
  }

  #cell({ source, output: { sql, secret } }: Found): string {
    if (!secret) return sql;
    const label = secret.kind === 'cell' ? this.sameRow?.(source, secret.column) : undefined;
    if (!label) throw secretUsed(secret.column, USE);
    this.inputs.push(label);
    return sql;
  }

  #fragment(tokens: readonly Token<Node>[]): string | undefined {
    const isListed = (token: Token<Node>, index: number): boolean => {
      const before = tokens[index - 1];
      if (token.kind === 'cast') return before?.kind === 'part' && before.part.kind === 'ValueNode';
      return token.kind !== 'sql' || WORDS.includes(token.text);
    };
    if (!tokens.every(isListed)) return undefined;
    const words = tokens.map((token) => {
      if (token.kind === 'column') return this.#cell(columnAt(token.path, this.scope));
      return token.kind === 'part' ? this.#operand(token.part) : token.text;
    });
    return words.join(' ');
  }
}
