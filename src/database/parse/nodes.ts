// Builds and reads syntax trees, in just the form that the parser gives them.
import type {
  A_Const,
  JoinType,
  Node,
  RangeVar,
  SelectStmt,
  SubLinkType,
  TypeName,
  WithClause,
} from 'libpg-query';
import { misplaced } from './known.js';

type Keys<T> = T extends unknown ? keyof T : never;
export type NodeType = Keys<Node>;
export type Body<Type extends NodeType> = Extract<Node, Record<Type, unknown>>[Type];

export function typeOf(node: Node): NodeType | undefined {
  for (const type in node) return type as NodeType;
  return undefined;
}

export function bodyOf<Type extends NodeType>(
  node: Node | undefined,
  type: Type,
): Body<Type> | undefined {
  return (node as Partial<Record<Type, Body<Type>>> | undefined)?.[type];
}

export function expectNode<Type extends NodeType>(node: Node | undefined, type: Type): Body<Type> {
  const body = bodyOf(node, type);
  if (body === undefined) throw misplaced(node ?? {});
  return body;
}

export const itemsIn = (node: Node | undefined): Node[] => bodyOf(node, 'List')?.items ?? [];

export const stringsIn = (nodes: readonly Node[] = []): string[] =>
  nodes.map((node) => expectNode(node, 'String').sval ?? '');

/** The parser's mark for an empty place in a list. */
export const NOTHING = {} as Node;

export const strings = (...names: readonly string[]): Node[] =>
  names.map((sval) => ({ String: { sval } }));
export const list = (items: Node[]): Node => ({ List: { items } });

const constant = (body: A_Const): Node => ({ A_Const: body });
export const NULL = constant({ isnull: true });
export const text = (sval: string): Node => constant({ sval: { sval } });
export const integer = (ival: number): Node => constant({ ival: { ival } });
export const boolean = (boolval: boolean): Node => constant({ boolval: { boolval } });

export const reference = (...path: string[]): Node => ({ ColumnRef: { fields: strings(...path) } });
export const wholeRow = (alias: string): Node => ({
  ColumnRef: { fields: [...strings(alias), { A_Star: {} }] },
});

export const arrayOf = (type: TypeName): TypeName => ({
  ...type,
  arrayBounds: [{ Integer: { ival: -1 } }],
});
export const builtInType = (name: string): TypeName => ({
  names: strings('pg_catalog', name),
  typemod: -1,
});
export const TEXT = builtInType('text');
export const TEXTS = arrayOf(TEXT);

export const cast = (arg: Node, typeName: TypeName): Node => ({ TypeCast: { arg, typeName } });

/** So that text is compared byte for byte. */
export const bytewise = (arg: Node): Node => ({ CollateClause: { arg, collname: strings('C') } });

export const call = (name: string, ...args: Node[]): Node => ({
  FuncCall: { funcname: strings('pg_catalog', name), args, funcformat: 'COERCE_EXPLICIT_CALL' },
});

export const COUNT: Node = {
  FuncCall: { ...expectNode(call('count'), 'FuncCall'), agg_star: true },
};

export const binary = (lexpr: Node, operator: string, rexpr: Node): Node => ({
  A_Expr: { kind: 'AEXPR_OP', name: strings(operator), lexpr, rexpr },
});

export const equalsAny = (lexpr: Node, rexpr: Node): Node => ({
  A_Expr: { kind: 'AEXPR_OP_ANY', name: strings('='), lexpr, rexpr },
});

export const isSame = (lexpr: Node, rexpr: Node, same = true): Node => ({
  A_Expr: {
    kind: same ? 'AEXPR_NOT_DISTINCT' : 'AEXPR_DISTINCT',
    name: strings('='),
    lexpr,
    rexpr,
  },
});

export const isNull = (arg: Node, is = true): Node => ({
  NullTest: { arg, nulltesttype: is ? 'IS_NULL' : 'IS_NOT_NULL' },
});

export const isTrue = (arg: Node, is = true): Node => ({
  BooleanTest: { arg, booltesttype: is ? 'IS_TRUE' : 'IS_NOT_TRUE' },
});

export const coalesce = (...args: Node[]): Node => ({ CoalesceExpr: { args } });

export const cases = (
  arms: readonly (readonly [when: Node, then: Node])[],
  defresult?: Node,
): Node => ({
  CaseExpr: { args: arms.map(([expr, result]) => ({ CaseWhen: { expr, result } })), defresult },
});

export const target = (val: Node, name?: string): Node => ({ ResTarget: { val, name } });

export const select = (clauses: SelectStmt): SelectStmt => ({
  limitOption: 'LIMIT_OPTION_DEFAULT',
  op: 'SETOP_NONE',
  ...clauses,
});

/** The same query, in a form that the planner cannot merge into the one around it. */
export const barrier = (query: SelectStmt): SelectStmt =>
  (query.limitOffset ?? query.limitCount)
    ? query
    : { ...query, limitOffset: integer(0), limitOption: 'LIMIT_OPTION_COUNT' };

export const sublink = (subLinkType: SubLinkType, query: SelectStmt): Node => ({
  SubLink: { subLinkType, subselect: { SelectStmt: query } },
});

export const isIn = (testexpr: Node, query: SelectStmt): Node => ({
  SubLink: { subLinkType: 'ANY_SUBLINK', testexpr, subselect: { SelectStmt: query } },
});

export const derived = (
  query: SelectStmt,
  aliasname: string,
  columns: readonly string[] = [],
  lateral = false,
): Node => ({
  RangeSubselect: {
    lateral,
    subquery: { SelectStmt: query },
    alias: { aliasname, colnames: strings(...columns) },
  },
});

export const relation = (
  schemaname: string | undefined,
  relname: string,
  alias?: string,
  inh = true,
): RangeVar => ({
  schemaname,
  relname,
  inh,
  relpersistence: 'p',
  alias: alias === undefined ? undefined : { aliasname: alias },
});

export const join = (
  jointype: JoinType,
  larg: Node,
  rarg: Node,
  quals: Node | undefined,
): Node => ({
  JoinExpr: { jointype, larg, rarg, quals },
});

export const union = (larg: SelectStmt, rarg: SelectStmt, all: boolean): SelectStmt =>
  select({ op: 'SETOP_UNION', all, larg, rarg });

/** A `with` of one query with one column. It takes no row twice, so it ends. */
export const recursive = (
  ctename: string,
  column: string,
  start: SelectStmt,
  again: SelectStmt | undefined,
): WithClause => ({
  recursive: true,
  ctes: [
    {
      CommonTableExpr: {
        ctename,
        aliascolnames: strings(column),
        ctematerialized: 'CTEMaterializeDefault',
        ctequery: { SelectStmt: again ? union(start, again, false) : start },
      },
    },
  ],
});

/** An answer, or the SQL that gives it. */
export type Condition = boolean | Node;

export const toNode = (condition: Condition): Node =>
  typeof condition === 'boolean' ? boolean(condition) : condition;

/** Joins conditions as the parser does, which makes one list of a chain. */
export function chain(boolop: 'AND_EXPR' | 'OR_EXPR', nodes: readonly Node[]): Node | undefined {
  const args = nodes.flatMap((node) => {
    const inner = bodyOf(node, 'BoolExpr');
    return inner?.boolop === boolop ? (inner.args ?? []) : [node];
  });
  return args.length > 1 ? { BoolExpr: { boolop, args } } : args[0];
}

function combine(conditions: readonly Condition[], decisive: boolean): Condition {
  if (conditions.includes(decisive)) return decisive;
  const open = [...new Set(conditions)].filter((condition) => typeof condition !== 'boolean');
  return chain(decisive ? 'OR_EXPR' : 'AND_EXPR', open) ?? !decisive;
}

export const allOf = (conditions: readonly Condition[]): Condition => combine(conditions, false);
export const oneOf = (conditions: readonly Condition[]): Condition => combine(conditions, true);

export const not = (condition: Condition): Condition =>
  typeof condition === 'boolean'
    ? !condition
    : { BoolExpr: { boolop: 'NOT_EXPR', args: [condition] } };
