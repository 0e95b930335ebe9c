// What an expression does with secrets. A few operations carry them along, and all others refuse them.
import { quoted } from '../errors.js';
import { bodyOf, stringsIn } from '../parse/nodes.js';
import type { Planning } from '../planning.js';
import { isSecret } from '../policy/policy.js';
import { builtInCalled, isLiteral, parametersIn, symbolOf, valuesOf } from '../resolve/tree.js';
import type { Expression, Field, Operation, Query, Source, Subquery } from '../resolve/tree.js';
import { lookUp, lookUpBy, parameterUsed } from '../rules.js';
import { holding, JSON_FUNCTIONS, refuse, refuseAll } from './secrecy.js';
import type { Secrecies, Secrecy } from './secrecy.js';

/** The state of checking one statement. */
export interface Checking {
  readonly planning: Planning;
  readonly secrets: Map<Expression, Secrecy>;
  // Expressions get these from here, so that imports run one way.
  readonly query: (query: Query) => Secrecies;
  readonly fieldsOf: (source: Source) => Secrecies;
}

/** `use` names the place, for a refusal. */
export function mustBePublic(checking: Checking, value: Expression | undefined, use: string): void {
  if (value) refuse(secrecyOf(checking, value, use), use);
}

export function secrecyOf(checking: Checking, value: Expression, use: string): Secrecy | undefined {
  const secrecy = computed(checking, value, use);
  if (secrecy) checking.secrets.set(value, secrecy);
  return secrecy;
}

function computed(checking: Checking, value: Expression, use: string): Secrecy | undefined {
  switch (value.kind) {
    case 'parameter':
      if (!checking.planning.isView) parameterUsed(checking.planning, value.index);
      return undefined;
    case 'position':
      return undefined;
    case 'field':
      return ofField(checking, value.field);
    case 'row':
      return holding(
        'row',
        valuesOf(value.outputs).map((part) => secrecyOf(checking, part, use)),
      );
    case 'subquery':
      return ofSubquery(checking, value, use);
    case 'operation':
      return ofOperation(checking, value, use);
  }
}

/** In a view every cell is plain, since the whole result is labeled. */
function ofField(checking: Checking, { source, column, index }: Field): Secrecy | undefined {
  if (source.kind !== 'table') return checking.fieldsOf(source)[index];
  return column && isSecret(column) && !checking.planning.isView
    ? { kind: 'cell', columns: [column] }
    : undefined;
}

function ofSubquery(
  checking: Checking,
  { node, test, query }: Subquery,
  use: string,
): Secrecy | undefined {
  mustBePublic(checking, test, use);
  const outputs = checking.query(query);
  // Nothing reads what it selects.
  if (node.subLinkType === 'EXISTS_SUBLINK') return undefined;
  const [only] = outputs;
  if (node.subLinkType === 'EXPR_SUBLINK' && outputs.length === 1)
    return only?.kind === 'cell' ? { kind: 'json', columns: only.columns, isBoxed: true } : only;
  refuseAll(outputs, node.subLinkType === 'ARRAY_SUBLINK' ? 'an array; use json_agg' : use);
  return undefined;
}

function ofOperation(checking: Checking, value: Operation, outer: string): Secrecy | undefined {
  if (isLookUp(checking, value)) return undefined;
  const { node, operands } = value;
  const call = bodyOf(node, 'FuncCall');
  const use = call
    ? `the function ${quoted(stringsIn(call.funcname).at(-1))}`
    : 'TypeCast' in node
      ? 'a cast'
      : outer;
  const parts: (Secrecy | undefined)[] = [];
  for (const operand of operands) parts.push(secrecyOf(checking, operand, use));
  if (!parts.some(Boolean)) return undefined;
  if ('RowExpr' in node) return holding('row', parts);
  if ('CoalesceExpr' in node) return ofCoalesce(checking, value, parts);
  const isValue = JSON_FUNCTIONS.get(builtInCalled(value) ?? '');
  if (isValue && call && !call.func_variadic) {
    if (call.agg_distinct) refuseAll(parts, 'distinct');
    refuseAll(
      parts.filter((_, place) => place >= (call.args?.length ?? 0) || !isValue(place)),
      `a key, an order or a filter of ${use}`,
    );
    return holding('json', parts);
  }
  if (!('NullTest' in node && hasPublicNulls(checking, parts))) refuseAll(parts, use);
  return undefined;
}

/** The server never casts a cell to one of these in a way that can fail, or that rounds it. */
const SAFE_TYPES = /^(jsonb?|text|citext|varchar|bpchar|bytea|int[248]|numeric|bool|uuid|date)$/;

const castName = ({ node }: Operation): string | undefined =>
  stringsIn(bodyOf(node, 'TypeCast')?.typeName?.names).at(-1);

/** It is evaluated only where the cell is null, so it must not be able to fail. */
function isFallback({ planning }: Checking, value: Expression): boolean {
  const isSafeCast =
    value.kind === 'operation' &&
    SAFE_TYPES.test(castName(value) ?? '') &&
    !bodyOf(value.node, 'TypeCast')?.typeName?.typmods;
  const [inner = value] = isSafeCast ? value.operands : [];
  return isLiteral(inner) || (inner.kind === 'parameter' && planning.isUsedOnce(inner.index));
}

function ofCoalesce(
  checking: Checking,
  { operands }: Operation,
  parts: Secrecies,
): Secrecy | undefined {
  const [first] = parts;
  const fallbacks = operands.slice(1);
  if (first?.kind === 'cell' && fallbacks.every((value) => isFallback(checking, value)))
    return { ...first, hasFallback: true };
  refuseAll(
    parts.filter((part) => part?.isBoxed),
    'coalesce, as the value of a subquery; put the coalesce inside the subquery, or use a join',
  );
  // Whether JSON with cells inside is null depends on no cell.
  refuseAll(
    parts.filter((part) => part?.kind !== 'json'),
    'coalesce, unless only literals and parameters follow it',
  );
  return holding('json', parts);
}

/** A value that is the same in every row. A column would make one statement try many guesses. */
function isGuess(value: Expression): boolean {
  if (value.kind !== 'operation') return value.kind === 'parameter';
  const type = castName(value);
  const isPlain =
    type === undefined
      ? isLiteral(value) ||
        'A_ArrayExpr' in value.node ||
        /^(lower|upper|btrim)$/.test(builtInCalled(value) ?? '')
      : !type.startsWith('float');
  return isPlain && value.operands.every(isGuess);
}

function isLookUp(checking: Checking, value: Operation): boolean {
  const kind = bodyOf(value.node, 'A_Expr')?.kind;
  if (symbolOf(value) !== '=' || !/^AEXPR_(OP|IN|OP_ANY)$/.test(kind ?? '')) return false;
  const { operands } = value;
  const [compared, other] = operands.filter((operand) => !isGuess(operand));
  if (!compared || other || (kind !== 'AEXPR_OP' && compared !== operands[0])) return false;
  const isLowered =
    compared.kind === 'operation' &&
    builtInCalled(compared) === 'lower' &&
    compared.operands.length === 1;
  const field = isLowered ? compared.operands[0] : compared;
  const cell = field?.kind === 'field' ? ofField(checking, field.field) : undefined;
  if (cell?.kind !== 'cell' || cell.hasFallback) return false;
  for (const column of cell.columns) {
    lookUp(checking.planning, column);
    for (const index of parametersIn(value)) lookUpBy(checking.planning, column, index);
  }
  return true;
}

/** Of a row type, `is null` would ask about each field. */
const hasPublicNulls = ({ planning }: Checking, [cell]: Secrecies): boolean =>
  cell?.kind === 'cell' &&
  cell.columns.every((column) => column.isNullPublic && !planning.catalog.typeOf(column)?.fields);
