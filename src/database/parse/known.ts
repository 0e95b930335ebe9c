// The parts of PostgreSQL's syntax tree that the guard follows. Any other node or field is refused.
import { quoted, unsupported } from '../errors.js';
import { LIMITS, overLimit } from './limits.js';

/** The fields of each node. After a colon stands the type of one that is not wrapped in its type. */
const FIELDS = {
  SelectStmt: `distinctClause targetList fromClause whereClause groupClause groupDistinct havingClause
    windowClause valuesLists sortClause limitOffset limitCount limitOption lockingClause
    withClause:WithClause op all larg:SelectStmt rarg:SelectStmt`,
  InsertStmt: `relation:RangeVar cols selectStmt onConflictClause:OnConflictClause
    returningClause:ReturningClause withClause:WithClause override`,
  UpdateStmt: `relation:RangeVar targetList whereClause fromClause returningClause:ReturningClause
    withClause:WithClause`,
  DeleteStmt: `relation:RangeVar usingClause whereClause returningClause:ReturningClause
    withClause:WithClause`,
  TransactionStmt: 'kind options savepoint_name chain',
  VariableSetStmt: 'kind name args jumble_args is_local',
  ConstraintsSetStmt: 'constraints deferred',
  DefElem: 'defname arg defaction',

  WithClause: 'ctes recursive',
  CommonTableExpr: `ctename aliascolnames ctematerialized ctequery search_clause:CTESearchClause
    cycle_clause:CTECycleClause`,
  CTESearchClause: 'search_col_list search_breadth_first search_seq_column',
  CTECycleClause: `cycle_col_list cycle_mark_column cycle_mark_value cycle_mark_default
    cycle_path_column`,
  OnConflictClause: 'action infer:InferClause targetList whereClause',
  InferClause: 'indexElems whereClause conname',
  IndexElem: 'name expr collation opclass ordering nulls_ordering',
  ReturningClause: 'options exprs',
  ReturningOption: 'option value',
  ResTarget: 'name indirection val',
  MultiAssignRef: 'source colno ncolumns',
  SortBy: 'node sortby_dir sortby_nulls useOp',
  WindowDef: 'name refname partitionClause orderClause frameOptions startOffset endOffset',
  GroupingSet: 'kind content',
  LockingClause: 'lockedRels strength waitPolicy',

  RangeVar: 'schemaname relname inh relpersistence alias:Alias',
  RangeSubselect: 'lateral subquery alias:Alias',
  RangeFunction: 'lateral ordinality is_rowsfrom functions alias:Alias coldeflist',
  ColumnDef: 'colname typeName:TypeName is_local',
  JoinExpr: 'jointype isNatural larg rarg usingClause join_using_alias:Alias quals alias:Alias',
  Alias: 'aliasname colnames',

  ColumnRef: 'fields',
  ParamRef: 'number',
  A_Const: 'ival:Integer fval:Float boolval:Boolean sval:String bsval:BitString isnull',
  A_Expr: 'kind name lexpr rexpr',
  A_ArrayExpr: 'elements',
  A_Indirection: 'arg indirection',
  A_Indices: 'is_slice lidx uidx',
  A_Star: '',
  BoolExpr: 'boolop args',
  NullTest: 'arg nulltesttype',
  BooleanTest: 'arg booltesttype',
  TypeCast: 'arg typeName:TypeName',
  TypeName: 'names typmods typemod arrayBounds',
  CollateClause: 'arg collname',
  FuncCall: `funcname args agg_order agg_filter over:WindowDef agg_within_group agg_star agg_distinct
    func_variadic funcformat`,
  NamedArgExpr: 'arg name argnumber',
  SubLink: 'subLinkType testexpr operName subselect',
  CaseExpr: 'arg args defresult',
  CaseWhen: 'expr result',
  RowExpr: 'args row_format',
  CoalesceExpr: 'args',
  MinMaxExpr: 'op args',
  GroupingFunc: 'args',
  SQLValueFunction: 'op typmod',
  SetToDefault: '',

  List: 'items',
  Integer: 'ival',
  Float: 'fval',
  Boolean: 'boolval',
  String: 'sval',
  BitString: 'bsval',
};

/** They say where in the text a node stood, and have no meaning. */
export const POSITIONS: ReadonlySet<string> = new Set([
  ...['location', 'list_start', 'list_end', 'rexpr_list_start', 'rexpr_list_end'],
]);

export const KNOWN: ReadonlyMap<string, ReadonlyMap<string, string | undefined>> = new Map(
  Object.entries(FIELDS).map(([type, fields]) => [
    type,
    new Map(Array.from(fields.matchAll(/(\w+):?(\w+)?/g), ([, name = '', of]) => [name, of])),
  ]),
);

/** Those that do not count as a level of nesting, since they only hold a part of the node above. */
const PARTS = /^(ResTarget|List|String|Integer|CaseWhen|SortBy|TypeName|Alias|WithClause)$/;

const OTHER_STATEMENT =
  'Only select, insert, update, delete and transaction control are served. For migrations, use a connection of your own';

const INSTEAD: Readonly<Record<string, string>> = {
  ExplainStmt:
    'A plan shows statistics of secret columns. Explain the SQL that is sent on a connection of your own',
  MergeStmt: 'Use insert … on conflict (onConflict), or update … from',
  RangeTableSample: 'Use order by random() with a limit',
  catalogname: 'Leave out the name of the database',
};

function unknown(what: string, key: string): Error {
  const instead = INSTEAD[key] ?? (key.endsWith('Stmt') ? OTHER_STATEMENT : 'Write it another way');
  return unsupported(`the guard does not know ${what}. ${instead}`);
}

export const misplaced = (node: object): Error => {
  const [type = ''] = Object.keys(node);
  return unknown(`${quoted(type)} in this place`, type);
};

/** Throws unless the whole tree is known, and within the limit of depth. It does not recurse. */
export function checkKnown(root: object): void {
  const pending: [value: object, type: string | undefined, depth: number][] = [
    [root, undefined, 0],
  ];
  for (let next = pending.pop(); next; next = pending.pop()) {
    const [value, type, depth] = next;
    if (depth > LIMITS.depth) throw overLimit('depth');
    const fields = type === undefined ? undefined : KNOWN.get(type);
    for (const key in value) {
      if (fields && POSITIONS.has(key)) continue;
      if (!fields && !KNOWN.has(key)) throw unknown(`the node ${quoted(key)}`, key);
      if (fields && !fields.has(key)) throw unknown(`${quoted(key)} in ${quoted(type)}`, key);
      const part = (value as Record<string, unknown>)[key];
      if (typeof part !== 'object' || part === null) continue;
      const inner = fields ? fields.get(key) : key;
      const below = inner === undefined || PARTS.test(inner) ? depth : depth + 1;
      if (!Array.isArray(part)) pending.push([part, inner, below]);
      else for (const item of part as object[]) pending.push([item, undefined, below]);
    }
  }
}

const isAbsent = (value: unknown): boolean =>
  value === undefined ||
  value === false ||
  value === 0 ||
  (Array.isArray(value) && value.length === 0);

/** Whether two trees mean the same. The parser leaves out a field that is empty, zero or false. */
export function isSameTree(first: unknown, second: unknown): boolean {
  const pending = [first, second];
  while (pending.length > 0) {
    const a = pending.pop();
    const b = pending.pop();
    if (a === b || (isAbsent(a) && isAbsent(b))) continue;
    if (typeof a !== 'object' || typeof b !== 'object' || a === null || b === null) return false;
    const [left, right] = [a, b] as [Record<string, unknown>, Record<string, unknown>];
    for (const key in left) if (!POSITIONS.has(key)) pending.push(left[key], right[key]);
    for (const key in right)
      if (!(key in left) && !POSITIONS.has(key) && !isAbsent(right[key])) return false;
  }
  return true;
}
