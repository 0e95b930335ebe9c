// Resolves the columns, functions and types in an expression.
import type { A_Indirection, FuncCall, Node, SubLink, TypeName } from 'libpg-query';
import type { LiveType } from '../catalog/read.js';
import { quoted, unsupported } from '../errors.js';
import { misplaced } from '../parse/known.js';
import { LIMITS, overLimit } from '../parse/limits.js';
import { bodyOf, expectNode, NULL, strings, stringsIn, typeOf } from '../parse/nodes.js';
import { operandsOf } from '../parse/operands.js';
import { defaultName, resolvedSubqueries } from './naming.js';
import {
  allOfRelation,
  expectRelation,
  findAmong,
  findColumn,
  findRelation,
  noColumn,
} from './scope.js';
import type { Relation, Scope } from './scope.js';
import type { Expression, Operation, Output, Subquery } from './tree.js';

export const operation = (node: Node, operands: readonly Expression[]): Operation => ({
  kind: 'operation',
  node,
  operands,
});

export const optional = (node: Node | undefined, scope: Scope): Expression | undefined =>
  node && expression(node, scope);

export function expression(node: Node, scope: Scope): Expression {
  if ('ColumnRef' in node) return reference(node.ColumnRef.fields ?? [], scope);
  if ('ParamRef' in node) return parameter(node.ParamRef.number ?? 0, scope);
  if ('SubLink' in node) return subquery(node.SubLink, scope);
  if ('A_Indirection' in node) return indirection(node.A_Indirection, scope);
  if ('RowExpr' in node) {
    const operands = spreadAll(node.RowExpr.args ?? [], scope);
    const row_format = operands.length < 2 ? 'COERCE_EXPLICIT_CALL' : node.RowExpr.row_format;
    return operation({ RowExpr: { args: operands.map(() => NULL), row_format } }, operands);
  }
  const own = checked(node, scope);
  const counted = countedIn(own, scope);
  if (counted)
    return operation(own, [
      counted,
      ...operandsOf(own)
        .slice(1)
        .map((part) => expression(part, scope)),
    ]);
  const operands: Expression[] = [];
  for (const operand of operandsOf(own)) operands.push(expression(operand, scope));
  return noted(operation(own, operands), scope);
}

function noted(parent: Operation, { resolution }: Scope): Operation {
  for (const operand of parent.operands) {
    if (operand.kind !== 'parameter') continue;
    const parents = resolution.parents.get(operand.index) ?? [];
    parents.push(parent);
    resolution.parents.set(operand.index, parents);
  }
  return parent;
}

function countedIn(node: Node, scope: Scope): Expression | undefined {
  const { funcname, args = [], agg_distinct } = bodyOf(node, 'FuncCall') ?? {};
  const isCount =
    args.length === 1 && !agg_distinct && stringsIn(funcname).join('.') === 'pg_catalog.count';
  const source = isCount ? relationIn(args[0], scope)?.source : undefined;
  return source && { kind: 'row', source, outputs: [], isCounted: true };
}

function parameter(number: number, { resolution }: Scope): Expression {
  if (number > LIMITS.parameters) throw overLimit('parameters');
  if (number < 1) throw unsupported('parameters are counted from $1');
  const index = number - 1;
  resolution.parameters.set(index, (resolution.parameters.get(index) ?? 0) + 1);
  return { kind: 'parameter', index };
}

function subquery(node: SubLink, scope: Scope): Subquery {
  const test = optional(node.testexpr, scope);
  const query = scope.resolution.query(expectNode(node.subselect, 'SelectStmt'), scope);
  resolvedSubqueries.set(node, query);
  return { kind: 'subquery', node, test, query };
}

const CLOCK = /^SVFOP_(CURRENT_DATE|CURRENT_TIME|LOCALTIME)/;
const PATTERNS = ['AEXPR_LIKE', 'AEXPR_ILIKE', 'AEXPR_SIMILAR'];

/** The node in the form that is sent, once the names in it are known to be allowed. */
function checked(node: Node, scope: Scope): Node {
  if ('FuncCall' in node) return { FuncCall: checkedCall(node.FuncCall, scope) };
  if ('TypeCast' in node) checkType(node.TypeCast.typeName, scope);
  if ('SQLValueFunction' in node && !CLOCK.test(node.SQLValueFunction.op ?? ''))
    throw unsupported(
      `${quoted(defaultName(node))} reads a setting of the session. Pass the value as a parameter`,
    );
  // These are operators by another spelling.
  if ('A_Expr' in node && PATTERNS.includes(node.A_Expr.kind ?? ''))
    return { A_Expr: { ...node.A_Expr, kind: 'AEXPR_OP' } };
  return node;
}

function checkedCall(node: FuncCall, { resolution }: Scope): FuncCall {
  const path = resolution.catalog.names.functionNamed(stringsIn(node.funcname));
  const isExtract = node.funcformat === 'COERCE_SQL_SYNTAX' && path[1] === 'extract';
  return {
    ...node,
    funcname: strings(...path),
    funcformat: isExtract ? node.funcformat : 'COERCE_EXPLICIT_CALL',
  };
}

export function checkType(type: TypeName | undefined, { resolution }: Scope): void {
  resolution.catalog.names.checkType(stringsIn(type?.names));
  // A modifier is never evaluated, and the server takes only a constant or a word.
  for (const modifier of type?.typmods ?? [])
    if (typeOf(modifier) !== 'A_Const' && bodyOf(modifier, 'ColumnRef')?.fields?.length !== 1)
      throw misplaced(modifier);
}

const endsInStar = (nodes: readonly Node[] = []): boolean =>
  bodyOf(nodes.at(-1), 'A_Star') !== undefined;

/** The relation that a reference names, if it names one and no column. */
export function relationIn(node: Node | undefined, scope: Scope): Relation | undefined {
  const fields = bodyOf(node, 'ColumnRef')?.fields ?? [];
  if (endsInStar(fields)) return expectRelation(scope, stringsIn(fields.slice(0, -1)));
  const [name, ...more] = stringsIn(fields);
  return name === undefined || more.length > 0 || findColumn(scope, name)
    ? undefined
    : findRelation(scope, name);
}

/** Where a table has no such column, the server would call a function of that name on its row. */
function columnOf(relation: Relation, name: string, { resolution }: Scope): Expression {
  const entry = findAmong([relation], name, true);
  if (!entry) throw noColumn(resolution, `${relation.name ?? ''}.${name}`);
  return entry.use();
}

/** The row of a table has the table's own type, so no alias renames its fields. */
function rowOf(relation: Relation, { resolution }: Scope): Expression {
  const { source } = relation;
  const outputs = allOfRelation(resolution, relation).map(({ name, value }) => ({
    name: source?.kind === 'table' && value.kind === 'field' ? value.field.key : name,
    value,
  }));
  return { kind: 'row', source, outputs };
}

function reference(fields: Node[], scope: Scope): Expression {
  const relation = relationIn({ ColumnRef: { fields } }, scope);
  if (relation) return rowOf(relation, scope);
  const path = stringsIn(fields);
  const name = path.pop() ?? '';
  if (path.length > 0) return columnOf(expectRelation(scope, path), name, scope);
  const entry = findColumn(scope, name);
  if (!entry) throw noColumn(scope.resolution, name);
  return entry.use();
}

/** A subscript or a field, apart from the value that it applies to. */
export const step = (node: Node, scope: Scope): Expression =>
  operation(
    node,
    operandsOf(node).map((operand) => expression(operand, scope)),
  );

function indirection({ arg, indirection: all = [] }: A_Indirection, scope: Scope): Expression {
  const first = bodyOf(all[0], 'String')?.sval;
  const relation = first === undefined ? undefined : relationIn(arg, scope);
  const value = relation ? columnOf(relation, first ?? '', scope) : expression(arg as Node, scope);
  const steps = relation ? all.slice(1) : all;
  if (steps.length === 0) return value;
  const own = fieldsOf(value, scope);
  for (const [index, node] of steps.entries()) {
    const name = bodyOf(node, 'String')?.sval;
    if (name !== undefined && !(index === 0 && own?.includes(name)))
      scope.resolution.catalog.names.checkField(name);
  }
  const operands = steps.flatMap((node) =>
    operandsOf(node).map((operand) => expression(operand, scope)),
  );
  return operation({ A_Indirection: { arg: NULL, indirection: steps } }, [value, ...operands]);
}

/** The type of a value, where the statement or the catalog says it. */
export function typeOfValue(
  value: Expression | undefined,
  { resolution }: Scope,
): Pick<LiveType, 'fields'> | undefined {
  if (value?.kind === 'field')
    return value.field.column && resolution.catalog.typeOf(value.field.column);
  const type = value?.kind === 'operation' ? bodyOf(value.node, 'TypeCast')?.typeName : undefined;
  return type && { fields: resolution.catalog.names.fieldsOfType(stringsIn(type.names)) };
}

/** The fields of a value that is known to be a row. */
function fieldsOf(value: Expression, scope: Scope): readonly string[] | undefined {
  const call = value.kind === 'operation' ? bodyOf(value.node, 'FuncCall') : undefined;
  if (!call || value.kind !== 'operation') return typeOfValue(value, scope)?.fields;
  const result = scope.resolution.catalog.names.resultOf(stringsIn(call.funcname));
  return result === 'any' ? typeOfValue(value.operands[0], scope)?.fields : result?.fields;
}

/** What a list takes a `*` for, if the node ends in one. */
function starred(node: Node, scope: Scope): Output[] | undefined {
  const all = (relation: Relation): Output[] => allOfRelation(scope.resolution, relation);
  const fields = bodyOf(node, 'ColumnRef')?.fields;
  if (fields && endsInStar(fields)) {
    if (fields.length > 1) return all(expectRelation(scope, stringsIn(fields.slice(0, -1))));
    if (scope.open.length === 0) throw unsupported('select * needs a from');
    return scope.open.flatMap(all);
  }
  const { arg, indirection: steps = [] } = bodyOf(node, 'A_Indirection') ?? {};
  if (!arg || !endsInStar(steps)) return undefined;
  const relation = steps.length === 1 ? relationIn(arg, scope) : undefined;
  if (relation) return all(relation);
  const row = (): Expression => indirection({ arg, indirection: steps.slice(0, -1) }, scope);
  const names = fieldsOf(row(), scope);
  if (!names)
    throw unsupported('the guard cannot tell which fields (…).* has here. Name each, as in (…).x');
  scope.resolution.references += names.length ** 2;
  if (scope.resolution.references > LIMITS.references) throw overLimit('references');
  return names.map((name) => ({
    name,
    value: operation({ A_Indirection: { arg: NULL, indirection: strings(name) } }, [row()]),
  }));
}

export const spreadAll = (nodes: readonly Node[], scope: Scope): Expression[] =>
  nodes.flatMap(
    (node) => starred(node, scope)?.map(({ value }) => value) ?? [expression(node, scope)],
  );

/** The parser's tree of each output that is no `*`, so that a key can be found to repeat it. */
export const writtenAs = new WeakMap<Output, Node>();

/** A select list, or a `returning`. */
export function outputs(nodes: readonly Node[] = [], scope: Scope): Output[] {
  const all: Output[] = [];
  for (const node of nodes) {
    const { name, val = NULL } = expectNode(node, 'ResTarget');
    const spread = starred(val, scope);
    if (spread) for (const output of spread) all.push(output);
    else {
      const value = expression(val, scope);
      const output = { name: name ?? defaultName(val), value };
      writtenAs.set(output, val);
      all.push(output);
    }
    if (all.length > LIMITS.columns) throw overLimit('columns');
  }
  return all;
}
