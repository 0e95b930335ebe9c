// Writes an expression as SQL. Operators are in parentheses: the only precedence relied on is that of `and` in a `where`.
import type {
  A_Const,
  A_Expr,
  FuncCall,
  Node,
  SelectStmt,
  SubLink,
  TypeName,
  WindowDef,
} from 'libpg-query';
import { misplaced } from '../parse/known.js';
import { bodyOf, expectNode, itemsIn, stringsIn } from '../parse/nodes.js';
import { identifier, stringLiteral } from '../parse/quote.js';

/** The guard's own names need no quotes. */
export const name = (text = ''): string =>
  /^([ct]\d+|pg_catalog)$/.test(text) ? text : identifier(text);

export const names = (nodes: readonly Node[] | undefined): string =>
  stringsIn(nodes).map(name).join(', ');

/** After a dot, even a keyword is a name. */
export const path = (nodes: readonly Node[] | undefined): string =>
  stringsIn(nodes)
    .map((part, index) => (index > 0 && /^[a-z_][a-z\d_]*$/.test(part) ? part : name(part)))
    .join('.');

/** The words for a value of one of the parser's enums. */
export function keyword(
  words: Readonly<Record<string, string>>,
  value: string | undefined,
): string {
  const found = words[value ?? ''];
  if (found === undefined) throw misplaced({ [value ?? '']: true });
  return found;
}

export const after = (words: string, text: string | undefined): string =>
  text ? `${words}${text}` : '';

function constant({ ival, fval, boolval, sval, bsval }: A_Const): string {
  if (sval) return stringLiteral(sval.sval ?? '');
  if (boolval) return String(boolval.boolval ?? false);
  if (bsval?.bsval)
    return `${bsval.bsval.charAt(0)}'${bsval.bsval.slice(1).replaceAll("'", "''")}'`;
  const number = ival ? String(ival.ival ?? 0) : fval?.fval;
  if (number === undefined) return 'null';
  // An older server would read `0x1f` as 0 with an alias.
  return /^[\d.]+$/.test(number) ? number : `(${number})`;
}

function operator(nodes: readonly Node[] | undefined, isSpeltOut = false): string {
  const parts = stringsIn(nodes);
  const symbol = parts.pop() ?? '';
  return parts.length > 0 || isSpeltOut
    ? `operator(${[...parts.map(name), symbol].join('.')})`
    : symbol;
}

const JUNCTIONS = { AND_EXPR: ' and ', OR_EXPR: ' or ' };
const NULL_TESTS = { IS_NULL: 'is null', IS_NOT_NULL: 'is not null' };
const TRUTH_TESTS = {
  IS_TRUE: 'is true',
  IS_NOT_TRUE: 'is not true',
  IS_FALSE: 'is false',
  IS_NOT_FALSE: 'is not false',
  IS_UNKNOWN: 'is unknown',
  IS_NOT_UNKNOWN: 'is not unknown',
};
const RANGES = {
  AEXPR_BETWEEN: 'between',
  AEXPR_NOT_BETWEEN: 'not between',
  AEXPR_BETWEEN_SYM: 'between symmetric',
  AEXPR_NOT_BETWEEN_SYM: 'not between symmetric',
};
const EXTREMES = { IS_GREATEST: 'greatest', IS_LEAST: 'least' };
const GROUPINGS = {
  GROUPING_SET_EMPTY: '',
  GROUPING_SET_ROLLUP: 'rollup',
  GROUPING_SET_CUBE: 'cube',
  GROUPING_SET_SETS: 'grouping sets',
};
const DIRECTIONS = {
  SORTBY_DEFAULT: '',
  SORTBY_ASC: ' asc',
  SORTBY_DESC: ' desc',
  SORTBY_USING: ' using ',
};
const NULLS = {
  SORTBY_NULLS_DEFAULT: '',
  SORTBY_NULLS_FIRST: ' nulls first',
  SORTBY_NULLS_LAST: ' nulls last',
};

/** The bits of a window's frame, as in PostgreSQL's `parsenodes.h`. */
const FRAME = {
  isGiven: 0x1,
  isBetween: 0x10,
  modes: [
    [0x2, 'range'],
    [0x4, 'rows'],
    [0x8, 'groups'],
  ],
  starts: [
    [0x20, 'unbounded preceding'],
    [0x200, 'current row'],
    [0x800, 'preceding'],
    [0x2000, 'following'],
  ],
  ends: [
    [0x100, 'unbounded following'],
    [0x400, 'current row'],
    [0x1000, 'preceding'],
    [0x4000, 'following'],
  ],
  exclusions: [
    [0x8000, 'current row'],
    [0x10000, 'group'],
    [0x20000, 'ties'],
  ],
} as const;

export abstract class ExpressionPrinter {
  abstract select(query: SelectStmt): string;

  list(nodes: readonly Node[] = [], separator = ', '): string {
    const parts: string[] = [];
    for (const node of nodes) parts.push(this.expression(node));
    return parts.join(separator);
  }

  /** An expression that is absent gives no text. */
  expression(node: Node | undefined): string {
    if (!node) return '';
    if ('ColumnRef' in node) {
      const parts = node.ColumnRef.fields ?? [];
      return parts
        .map((part) => ('A_Star' in part ? '*' : name(expectNode(part, 'String').sval)))
        .join('.');
    }
    if ('ParamRef' in node) return `$${node.ParamRef.number ?? 0}`;
    if ('A_Const' in node) return constant(node.A_Const);
    if ('A_Expr' in node) return this.#operation(node.A_Expr);
    if ('FuncCall' in node) return this.#call(node.FuncCall);
    if ('SubLink' in node) return this.#sublink(node.SubLink);
    if ('BoolExpr' in node) {
      const { boolop, args } = node.BoolExpr;
      return boolop === 'NOT_EXPR'
        ? `(not ${this.list(args)})`
        : `(${this.list(args, keyword(JUNCTIONS, boolop))})`;
    }
    if ('TypeCast' in node)
      return `cast(${this.expression(node.TypeCast.arg)} as ${this.type(node.TypeCast.typeName)})`;
    return this.#rare(node);
  }

  /** A `where`, as people write it: `a = 1 and b = 2`. */
  condition(node: Node | undefined): string {
    if (!node) return '';
    const junction = bodyOf(node, 'BoolExpr');
    const parts = junction?.boolop === 'AND_EXPR' ? (junction.args ?? []) : [node];
    return parts
      .map((part) => {
        const text = this.expression(part);
        return bodyOf(part, 'A_Expr')?.kind === 'AEXPR_OP' ? text.slice(1, -1) : text;
      })
      .join(' and ');
  }

  #rare(node: Node): string {
    if ('NullTest' in node)
      return `(${this.expression(node.NullTest.arg)} ${keyword(NULL_TESTS, node.NullTest.nulltesttype)})`;
    if ('BooleanTest' in node)
      return `(${this.expression(node.BooleanTest.arg)} ${keyword(TRUTH_TESTS, node.BooleanTest.booltesttype)})`;
    if ('CollateClause' in node)
      return `(${this.expression(node.CollateClause.arg)} collate ${path(node.CollateClause.collname)})`;
    if ('CoalesceExpr' in node) return `coalesce(${this.list(node.CoalesceExpr.args)})`;
    if ('MinMaxExpr' in node)
      return `${keyword(EXTREMES, node.MinMaxExpr.op)}(${this.list(node.MinMaxExpr.args)})`;
    if ('A_ArrayExpr' in node) return `array[${this.list(node.A_ArrayExpr.elements)}]`;
    if ('GroupingFunc' in node) return `grouping(${this.list(node.GroupingFunc.args)})`;
    if ('GroupingSet' in node)
      return `${keyword(GROUPINGS, node.GroupingSet.kind)}(${this.list(node.GroupingSet.content)})`;
    if ('RowExpr' in node)
      return `${node.RowExpr.row_format === 'COERCE_EXPLICIT_CALL' ? 'row' : ''}(${this.list(node.RowExpr.args)})`;
    if ('NamedArgExpr' in node)
      return `${name(node.NamedArgExpr.name)} => ${this.expression(node.NamedArgExpr.arg)}`;
    if ('A_Indirection' in node)
      return `(${this.expression(node.A_Indirection.arg)})${this.steps(node.A_Indirection.indirection)}`;
    if ('SetToDefault' in node) return 'default';
    if ('CaseWhen' in node)
      return `when ${this.expression(node.CaseWhen.expr)} then ${this.expression(node.CaseWhen.result)}`;
    if ('CaseExpr' in node) {
      const { arg, args, defresult } = node.CaseExpr;
      return `case${after(' ', this.expression(arg))} ${this.list(args, ' ')}${after(' else ', this.expression(defresult))} end`;
    }
    if ('SortBy' in node) {
      const { node: key, sortby_dir, sortby_nulls, useOp } = node.SortBy;
      return `${this.expression(key)}${keyword(DIRECTIONS, sortby_dir)}${operator(useOp)}${keyword(NULLS, sortby_nulls)}`;
    }
    const { op = '', typmod = -1 } = expectNode(node, 'SQLValueFunction');
    return `${op.replace(/^SVFOP_|_N$/g, '').toLowerCase()}${typmod < 0 && !op.endsWith('_N') ? '' : `(${Math.max(typmod, 0)})`}`;
  }

  type({ names: parts, typmods, arrayBounds = [] }: TypeName = {}): string {
    const bounds = arrayBounds.map((bound) => expectNode(bound, 'Integer').ival ?? 0);
    const modifiers = typmods?.length ? `(${this.list(typmods)})` : '';
    return `${path(parts)}${modifiers}${bounds.map((bound) => `[${bound < 0 ? '' : bound}]`).join('')}`;
  }

  /** Subscripts and fields. */
  steps(nodes: readonly Node[] = []): string {
    const steps = nodes.map((node) => {
      const indices = bodyOf(node, 'A_Indices');
      if (!indices) return `.${name(expectNode(node, 'String').sval)}`;
      return `[${this.expression(indices.lidx)}${indices.is_slice ? ':' : ''}${this.expression(indices.uidx)}]`;
    });
    return steps.join('');
  }

  #operation({ kind, name: symbol, lexpr, rexpr }: A_Expr): string {
    const left = this.expression(lexpr);
    if (kind === 'AEXPR_IN')
      return `(${left} ${operator(symbol) === '=' ? 'in' : 'not in'} (${this.list(itemsIn(rexpr))}))`;
    if (kind?.includes('BETWEEN'))
      return `(${left} ${keyword(RANGES, kind)} ${this.list(itemsIn(rexpr), ' and ')})`;
    const right = this.expression(rexpr);
    switch (kind) {
      case 'AEXPR_OP':
        // Spelt out, a minus is not folded into the number after it.
        return lexpr
          ? `(${left} ${operator(symbol)} ${right})`
          : `(${operator(symbol, true)} ${right})`;
      case 'AEXPR_OP_ANY':
        return `(${left} ${operator(symbol)} any(${right}))`;
      case 'AEXPR_OP_ALL':
        return `(${left} ${operator(symbol)} all(${right}))`;
      case 'AEXPR_NULLIF':
        return `nullif(${left}, ${right})`;
      default:
        return `(${left} ${keyword({ AEXPR_DISTINCT: 'is', AEXPR_NOT_DISTINCT: 'is not' }, kind)} distinct from ${right})`;
    }
  }

  #sublink({ subLinkType, testexpr, operName, subselect }: SubLink): string {
    const query = `(${this.select(expectNode(subselect, 'SelectStmt'))})`;
    if (!testexpr)
      return (
        keyword(
          { EXPR_SUBLINK: '', EXISTS_SUBLINK: 'exists ', ARRAY_SUBLINK: 'array' },
          subLinkType,
        ) + query
      );
    const test = operName?.length
      ? `${operator(operName)} ${keyword({ ANY_SUBLINK: 'any', ALL_SUBLINK: 'all' }, subLinkType)}`
      : 'in';
    return `(${this.expression(testexpr)} ${test} ${query})`;
  }

  #call(node: FuncCall): string {
    const { args = [], over } = node;
    // Before PostgreSQL 14 this is syntax alone, with no function of that name.
    if (node.funcformat === 'COERCE_SQL_SYNTAX') return `extract(${this.list(args, ' from ')})`;
    const parts = args.map(
      (arg, index) =>
        (node.func_variadic && index === args.length - 1 ? 'variadic ' : '') + this.expression(arg),
    );
    const order = after(' order by ', this.list(node.agg_order));
    const inside = `${node.agg_distinct ? 'distinct ' : ''}${node.agg_star ? '*' : parts.join(', ')}`;
    const call = node.agg_within_group
      ? `(${inside}) within group (${order.trimStart()})`
      : `(${inside}${order})`;
    const filter = node.agg_filter ? ` filter (where ${this.expression(node.agg_filter)})` : '';
    const window = over && (over.name === undefined ? this.window(over) : name(over.name));
    return `${path(node.funcname)}${call}${filter}${after(' over ', window)}`;
  }

  window({
    refname,
    partitionClause,
    orderClause,
    frameOptions = 0,
    startOffset,
    endOffset,
  }: WindowDef): string {
    const pick = (choices: readonly (readonly [number, string])[]): string =>
      choices.find(([bit]) => frameOptions & bit)?.[1] ?? '';
    const start = `${after(' ', this.expression(startOffset))} ${pick(FRAME.starts)}`;
    const end = `${after(' ', this.expression(endOffset))} ${pick(FRAME.ends)}`;
    const frame = ` ${pick(FRAME.modes)}${frameOptions & FRAME.isBetween ? ` between${start} and${end}` : start}`;
    const parts = [
      refname === undefined ? '' : name(refname),
      after(' partition by ', this.list(partitionClause)),
      after(' order by ', this.list(orderClause)),
      frameOptions & FRAME.isGiven ? frame + after(' exclude ', pick(FRAME.exclusions)) : '',
    ];
    return `(${parts.join('').trimStart()})`;
  }
}
