// Writes a statement as SQL, and makes sure that the text means what the tree did.
import type {
  Alias,
  CommonTableExpr,
  DeleteStmt,
  InsertStmt,
  Node,
  OnConflictClause,
  RangeFunction,
  RangeVar,
  ReturningClause,
  SelectStmt,
  UpdateStmt,
  WithClause,
} from 'libpg-query';
import { unsupported } from '../errors.js';
import { isSameTree } from '../parse/known.js';
import { bodyOf, expectNode, itemsIn, typeOf } from '../parse/nodes.js';
import { statementsIn } from '../parse/parser.js';
import { after, ExpressionPrinter, keyword, name, names, path } from './expression.js';

const JOINS = {
  JOIN_INNER: 'join',
  JOIN_LEFT: 'left join',
  JOIN_RIGHT: 'right join',
  JOIN_FULL: 'full join',
};
const SET_OPERATIONS = {
  SETOP_UNION: 'union',
  SETOP_INTERSECT: 'intersect',
  SETOP_EXCEPT: 'except',
};
const LOCKS = {
  LCS_FORKEYSHARE: 'key share',
  LCS_FORSHARE: 'share',
  LCS_FORNOKEYUPDATE: 'no key update',
  LCS_FORUPDATE: 'update',
};
const WAITS = { LockWaitBlock: '', LockWaitSkip: ' skip locked', LockWaitError: ' nowait' };
const KEEPING = {
  CTEMaterializeDefault: '',
  CTEMaterializeAlways: 'materialized ',
  CTEMaterializeNever: 'not materialized ',
};
const OVERRIDING = {
  OVERRIDING_NOT_SET: '',
  OVERRIDING_USER_VALUE: ' overriding user value',
  OVERRIDING_SYSTEM_VALUE: ' overriding system value',
};

const bracketed = (text: string): string => text && ` (${text})`;

const alias = (node: Alias | undefined): string =>
  node ? ` as ${name(node.aliasname)}${bracketed(names(node.colnames))}` : '';

export const tableName = ({ schemaname, relname }: RangeVar): string =>
  `${schemaname === undefined ? '' : `${name(schemaname)}.`}${name(relname)}`;

const table = (node: RangeVar = {}): string =>
  `${node.inh ? '' : 'only '}${tableName(node)}${alias(node.alias)}`;

class Printer extends ExpressionPrinter {
  statement(node: Node | undefined): string {
    if (node && 'InsertStmt' in node) return this.#insert(node.InsertStmt);
    if (node && 'UpdateStmt' in node) return this.#update(node.UpdateStmt);
    if (node && 'DeleteStmt' in node) return this.#delete(node.DeleteStmt);
    return this.select(expectNode(node, 'SelectStmt'));
  }

  select(node: SelectStmt): string {
    const { larg, rarg, limitCount } = node;
    const body =
      larg && rarg
        ? `(${this.select(larg)}) ${keyword(SET_OPERATIONS, node.op)}${node.all ? ' all' : ''} (${this.select(rarg)})`
        : this.#simple(node);
    const limit =
      node.limitOption === 'LIMIT_OPTION_WITH_TIES'
        ? ` fetch first (${this.expression(limitCount)}) rows with ties`
        : after(' limit ', this.expression(limitCount));
    const locks = (node.lockingClause ?? []).map((lock) => {
      const { strength, lockedRels = [], waitPolicy } = expectNode(lock, 'LockingClause');
      const of = lockedRels.map((locked) => tableName(expectNode(locked, 'RangeVar')));
      return ` for ${keyword(LOCKS, strength)}${after(' of ', of.join(', '))}${keyword(WAITS, waitPolicy)}`;
    });
    return `${this.#with(node.withClause)}${body}${after(' order by ', this.list(node.sortClause))}${limit}${after(' offset ', this.expression(node.limitOffset))}${locks.join('')}`;
  }

  #simple(node: SelectStmt): string {
    if (node.valuesLists?.length)
      return `values ${node.valuesLists.map((row) => `(${this.list(itemsIn(row))})`).join(', ')}`;
    const [first] = node.distinctClause ?? [];
    const distinct =
      first && (typeOf(first) ? ` distinct on (${this.list(node.distinctClause)})` : ' distinct');
    const windows = (node.windowClause ?? []).map((item) => {
      const window = expectNode(item, 'WindowDef');
      return `${name(window.name)} as ${this.window(window)}`;
    });
    return [
      `select${distinct ?? ''}`,
      after(' ', this.#targets(node.targetList)),
      after(' from ', this.#from(node.fromClause)),
      after(' where ', this.condition(node.whereClause)),
      after(node.groupDistinct ? ' group by distinct ' : ' group by ', this.list(node.groupClause)),
      after(' having ', this.expression(node.havingClause)),
      after(' window ', windows.join(', ')),
    ].join('');
  }

  #targets(nodes: readonly Node[] = []): string {
    const targets = nodes.map((node) => {
      const { val, name: as } = expectNode(node, 'ResTarget');
      return `${this.expression(val)}${as === undefined ? '' : ` as ${name(as)}`}`;
    });
    return targets.join(', ');
  }

  #from(nodes: readonly Node[] = []): string {
    return nodes.map((node) => this.#item(node)).join(', ');
  }

  #item(node: Node | undefined): string {
    if (node && 'RangeVar' in node) return table(node.RangeVar);
    if (node && 'RangeFunction' in node) return this.#functions(node.RangeFunction);
    if (node && 'RangeSubselect' in node) {
      const { lateral, subquery, alias: as } = node.RangeSubselect;
      return `${lateral ? 'lateral ' : ''}(${this.select(expectNode(subquery, 'SelectStmt'))})${alias(as)}`;
    }
    const { jointype, larg, rarg, quals } = expectNode(node, 'JoinExpr');
    const word = quals ? keyword(JOINS, jointype) : 'cross join';
    return `(${this.#item(larg)} ${word} ${this.#item(rarg)}${after(' on ', this.expression(quals))})`;
  }

  #definitions(nodes: readonly Node[] = []): string {
    const columns = nodes.map((node) => expectNode(node, 'ColumnDef'));
    return bracketed(
      columns.map(({ colname, typeName }) => `${name(colname)} ${this.type(typeName)}`).join(', '),
    );
  }

  #functions(node: RangeFunction): string {
    const calls = (node.functions ?? []).map((pair) => {
      const [call, columns] = itemsIn(pair);
      return this.expression(call) + after(' as', this.#definitions(itemsIn(columns)));
    });
    const all = node.is_rowsfrom ? `rows from (${calls.join(', ')})` : calls.join();
    return `${node.lateral ? 'lateral ' : ''}${all}${node.ordinality ? ' with ordinality' : ''}${alias(node.alias)}${this.#definitions(node.coldeflist)}`;
  }

  #with(node: WithClause | undefined): string {
    if (!node) return '';
    const ctes = (node.ctes ?? []).map((cte) => this.#cte(expectNode(cte, 'CommonTableExpr')));
    return `with ${node.recursive ? 'recursive ' : ''}${ctes.join(', ')} `;
  }

  #cte(node: CommonTableExpr): string {
    const { search_clause: search, cycle_clause: cycle } = node;
    let sql = `${name(node.ctename)}${bracketed(names(node.aliascolnames))} as ${keyword(KEEPING, node.ctematerialized)}(${this.statement(node.ctequery)})`;
    if (search)
      sql += ` search ${search.search_breadth_first ? 'breadth' : 'depth'} first by ${names(search.search_col_list)} set ${name(search.search_seq_column)}`;
    if (cycle)
      sql += ` cycle ${names(cycle.cycle_col_list)} set ${name(cycle.cycle_mark_column)} to ${this.#mark(cycle.cycle_mark_value)} default ${this.#mark(cycle.cycle_mark_default)} using ${name(cycle.cycle_path_column)}`;
    return sql;
  }

  /** Here the grammar takes only a constant, with its type in front. */
  #mark(node: Node | undefined): string {
    const typed = bodyOf(node, 'TypeCast');
    return typed
      ? `${this.type(typed.typeName)} ${this.expression(typed.arg)}`
      : this.expression(node);
  }

  #column(node: Node): string {
    const { name: column, indirection } = expectNode(node, 'ResTarget');
    return name(column) + this.steps(indirection);
  }

  #set(nodes: readonly Node[] = []): string {
    const parts = nodes.map((node) => {
      const { val } = expectNode(node, 'ResTarget');
      const { source, colno, ncolumns } = bodyOf(val, 'MultiAssignRef') ?? {};
      if (!source) return `${this.#column(node)} = ${this.expression(val)}`;
      return `${colno === 1 ? '(' : ''}${this.#column(node)}${colno === ncolumns ? `) = ${this.expression(source)}` : ''}`;
    });
    return ` set ${parts.join(', ')}`;
  }

  #ending(where: Node | undefined, returning: ReturningClause | undefined): string {
    return (
      after(' where ', this.condition(where)) +
      after(' returning ', this.#targets(returning?.exprs))
    );
  }

  #conflict({ infer, action, targetList, whereClause }: OnConflictClause): string {
    const keys = (infer?.indexElems ?? []).map((node) => {
      const { name: column, expr, collation, opclass } = expectNode(node, 'IndexElem');
      return `${expr ? `(${this.expression(expr)})` : name(column)}${after(' collate ', path(collation))}${after(' ', path(opclass))}`;
    });
    const on =
      infer?.conname === undefined
        ? bracketed(keys.join(', '))
        : ` on constraint ${name(infer.conname)}`;
    const then = keyword({ ONCONFLICT_NOTHING: 'nothing', ONCONFLICT_UPDATE: 'update' }, action);
    return ` on conflict${on}${this.#ending(infer?.whereClause, undefined)} do ${then}${targetList?.length ? this.#set(targetList) : ''}${this.#ending(whereClause, undefined)}`;
  }

  #insert(node: InsertStmt): string {
    const columns = bracketed((node.cols ?? []).map((column) => this.#column(column)).join(', '));
    const rows = node.selectStmt ? this.statement(node.selectStmt) : 'default values';
    const conflict = node.onConflictClause ? this.#conflict(node.onConflictClause) : '';
    return `${this.#with(node.withClause)}insert into ${table(node.relation)}${columns}${keyword(OVERRIDING, node.override)} ${rows}${conflict}${this.#ending(undefined, node.returningClause)}`;
  }

  #update(node: UpdateStmt): string {
    return `${this.#with(node.withClause)}update ${table(node.relation)}${this.#set(node.targetList)}${after(' from ', this.#from(node.fromClause))}${this.#ending(node.whereClause, node.returningClause)}`;
  }

  #delete(node: DeleteStmt): string {
    return `${this.#with(node.withClause)}delete from ${table(node.relation)}${after(' using ', this.#from(node.usingClause))}${this.#ending(node.whereClause, node.returningClause)}`;
  }
}

export const printer = new Printer();

/** Gives `sql` back, if the parser reads it as `meant`. So no name or literal can turn into syntax. */
export function checkedText(sql: string, meant: Node): string {
  if (isSameTree(statementsIn(sql), [meant])) return sql;
  throw unsupported(
    'the guard cannot write this statement back exactly as it read it. Write it another way',
  );
}
