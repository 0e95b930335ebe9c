// From a resolved expression to the one that is sent.
import type { Node } from 'libpg-query';
import { JSON_FUNCTIONS } from '../check/secrecy.js';
import { MARK } from '../label/layout.js';
import {
  barrier,
  builtInType,
  call,
  cases,
  cast,
  coalesce,
  derived,
  integer,
  reference,
  select,
  strings,
  sublink,
  target,
  text,
  wholeRow,
} from '../parse/nodes.js';
import { withOperands } from '../parse/operands.js';
import { bodyOfSource, builtInCalled, isLiteral, isWrite } from '../resolve/tree.js';
import type { Expression, Field, Operation, Source, Subquery, WholeRow } from '../resolve/tree.js';
import { isPresent, originOf, secreciesOf, tagNames, tagOf } from './cells.js';
import type { Rewriting } from './rewriting.js';

export function expression(rewriting: Rewriting, value: Expression): Node {
  switch (value.kind) {
    case 'field':
      return field(value.field);
    case 'parameter':
      return { ParamRef: { number: value.index + 1 } };
    case 'position':
      return integer(value.index + 1);
    case 'row':
      return row(rewriting, value, false);
    case 'subquery':
      return subquery(rewriting, value, false);
    case 'operation':
      return operation(rewriting, value);
  }
}

export const optional = (rewriting: Rewriting, value: Expression | undefined): Node | undefined =>
  value && expression(rewriting, value);

export function expressions(rewriting: Rewriting, values: readonly Expression[]): Node[] {
  const nodes: Node[] = [];
  for (const value of values) nodes.push(expression(rewriting, value));
  return nodes;
}

function field({ source, key, index }: Field): Node {
  const isScalar = source.kind === 'function' && source.isGuessed && index === 0;
  return reference(source.alias, isScalar ? source.alias : key);
}

/** `isApart` keeps the planner from merging it into the query around it. */
export function subquery(rewriting: Rewriting, value: Subquery, isApart: boolean): Node {
  const secrecy = rewriting.checked.secrets.get(value);
  let query = rewriting.query(value.query);
  const [only] = rewriting.checked.outputs.get(value.query) ?? [];
  // It may give only one column, so the cell and its tag become one value.
  if (secrecy && only?.kind === 'cell') {
    const alias = rewriting.newAlias();
    const cell = marked(reference(alias, 'tag'), reference(alias, 'cell'));
    query = select({
      targetList: [target(cell)],
      fromClause: [derived(query, alias, ['cell', 'tag'])],
    });
  }
  const testexpr = optional(rewriting, value.test);
  return {
    SubLink: {
      ...value.node,
      testexpr,
      subselect: { SelectStmt: isApart ? barrier(query) : query },
    },
  };
}

const marked = (tag: Node, value: Node): Node => call('json_build_array', text(MARK), tag, value);

/** A value on its way into JSON. */
function inJson(rewriting: Rewriting, value: Expression): Node {
  if (value.kind === 'row') return row(rewriting, value, true);
  const node = expression(rewriting, value);
  return rewriting.checked.secrets.get(value)?.kind === 'cell'
    ? marked(tagOf(originOf(rewriting, value)), node)
    : node;
}

/** A public value in the place of JSON with cells inside, which is never `jsonb`. */
export function likeJson(rewriting: Rewriting, value: Expression): Node {
  const node = expression(rewriting, value);
  const needsNoCast =
    rewriting.checked.secrets.has(value) || value.kind === 'parameter' || isLiteral(value);
  return needsNoCast ? node : call('to_json', node);
}

function operation(rewriting: Rewriting, value: Operation): Node {
  const kind = rewriting.checked.secrets.get(value)?.kind;
  const name = builtInCalled(value) ?? '';
  const isJson = JSON_FUNCTIONS.has(name) || kind === 'row';
  const rewrite = isJson ? inJson : kind === 'json' ? likeJson : expression;
  const operands: Node[] = [];
  for (const operand of value.operands) operands.push(rewrite(rewriting, operand));
  const node = withOperands(value.node, operands);
  // `jsonb` rejects some values that `json` takes, which would tell of a secret.
  if (kind && 'FuncCall' in node)
    return {
      FuncCall: {
        ...node.FuncCall,
        funcname: strings('pg_catalog', name.replace('jsonb', 'json')),
      },
    };
  return node;
}

/** Whether the server's own row of a source has just these columns, under these names. */
function isWhole(rewriting: Rewriting, source: Source, { outputs }: WholeRow): boolean {
  if (source.kind === 'table' || source.fields.length !== outputs.length) return false;
  const body = bodyOfSource(source);
  // A write may return its check as one more column.
  if (body && isWrite(body)) return false;
  const hasTags = tagNames(secreciesOf(rewriting, source)).length > 0;
  return (
    !hasTags &&
    !rewriting.walled.has(source) &&
    source.fields.every(({ key }, index) => key === outputs[index]?.name)
  );
}

/** A row with just the columns that the policy names, where the server's would have all. */
function row(rewriting: Rewriting, value: WholeRow, isInJson: boolean): Node {
  const { source, outputs, isCounted } = value;
  // Inside `coalesce`, `.*` stays one value, where a list would spread it.
  if (source && (isCounted ?? isWhole(rewriting, source, value)))
    return coalesce(wholeRow(source.alias));
  const cells = outputs.map((output) => inJson(rewriting, output.value));
  const whereClause = source?.isOptional ? isPresent(rewriting, source) : undefined;
  const live =
    source?.kind === 'table' && !isInJson
      ? rewriting.planning.catalog.live(source.table)
      : undefined;
  if (
    source?.kind === 'table' &&
    live?.columns.length === outputs.length &&
    !rewriting.checked.secrets.has(value)
  ) {
    const { schemaname = live.schema, relname = '' } = source.node;
    const typed = cast(
      { RowExpr: { args: cells, row_format: 'COERCE_EXPLICIT_CALL' } },
      { names: strings(schemaname, relname), typemod: -1 },
    );
    return whereClause ? cases([[whereClause, typed]]) : typed;
  }
  const alias = rewriting.newAlias();
  const columns = select({
    targetList: cells.map((cell, index) => target(cell, outputs[index]?.name)),
  });
  const record = cast(wholeRow(alias), builtInType('record'));
  return sublink(
    'EXPR_SUBLINK',
    select({ targetList: [target(record)], fromClause: [derived(columns, alias)], whereClause }),
  );
}
