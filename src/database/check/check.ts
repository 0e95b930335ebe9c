// The third stage: it follows each secret through the statement, and refuses every use that the
// rules do not allow. What it hands on says which outputs and written values hold secrets.
import { bodyOf } from '../parse/nodes.js';
import type { Planning } from '../planning.js';
import type { Column } from '../policy/policy.js';
import type { Resolved } from '../resolve/resolve.js';
import { addedNames } from '../resolve/sources.js';
import { isWrite, joinsIn, sourcesIn, valuesOf } from '../resolve/tree.js';
import type {
  Change,
  Cte,
  Expression,
  From,
  Insert,
  Output,
  Query,
  Select,
  Source,
  Statement,
} from '../resolve/tree.js';
import { isInView, notInView, outsideView } from '../rules.js';
import { mustBePublic, secrecyOf } from './expression.js';
import { either, isSameSecrecy, refuse, refuseAll } from './secrecy.js';
import type { Secrecies, Secrecy } from './secrecy.js';
import { checkInsert, checkSet } from './write.js';
import type { Input, WriteChecking } from './write.js';

export interface Checked extends Resolved {
  readonly secrets: ReadonlyMap<Expression, Secrecy>;
  readonly outputs: ReadonlyMap<Statement, Secrecies>;
  readonly inputs: ReadonlyMap<Expression, readonly Input[]>;
  readonly writes: ReadonlySet<Insert | Change>;
}

const hasGroupingSets = ({ groups }: Select): boolean =>
  groups.some((key) => key.kind === 'operation' && bodyOf(key.node, 'GroupingSet'));

class Checker implements WriteChecking {
  readonly secrets = new Map<Expression, Secrecy>();
  readonly outputs = new Map<Statement, Secrecies>();
  readonly inputs = new Map<Expression, readonly Input[]>();
  readonly writes = new Set<Insert | Change>();
  readonly #waiting = new Set<Cte>();
  /** For each CTE that is being checked, whether it has referred to itself. */
  readonly #running = new Map<Cte, boolean>();

  constructor(readonly planning: Planning) {}

  readonly query = (query: Query): Secrecies => this.statement(query);

  readonly fieldsOf = (source: Source): Secrecies => {
    if (source.kind === 'query')
      return this.outputs.get(source.query) ?? this.statement(source.query);
    if (source.kind !== 'cte') return [];
    if (this.#running.has(source.cte)) this.#running.set(source.cte, true);
    return this.#cte(source.cte);
  };

  /** A recursive one is checked again until no more of its columns turn out to be secret. */
  #cte(cte: Cte): Secrecies {
    const body = cte.body as Statement;
    let known = this.outputs.get(body) ?? [];
    if (!this.#waiting.delete(cte)) return known;
    for (let isSettled = false; !isSettled;) {
      this.#running.set(cte, false);
      const [assumed, found] = [known, this.statement(body)];
      isSettled =
        !this.#running.get(cte) ||
        found.every((secrecy, index) => isSameSecrecy(secrecy, assumed[index]));
      known = found;
    }
    this.#running.delete(cte);
    if (addedNames(cte).length > 0) refuseAll(known, 'a query with search or cycle');
    return known;
  }

  statement(statement: Statement): Secrecies {
    const ctes = statement.with?.ctes ?? [];
    for (const cte of ctes) this.#waiting.add(cte);
    for (const cte of ctes) this.#cte(cte);
    const outputs = isWrite(statement) ? this.#write(statement) : this.#read(statement);
    this.outputs.set(statement, outputs);
    return outputs;
  }

  #selected(outputs: readonly Output[]): Secrecies {
    const all = valuesOf(outputs).map((value) => secrecyOf(this, value, 'an expression'));
    refuseAll(
      all.filter((secrecy) => secrecy?.kind === 'row'),
      'a whole row, unless to_json or json_agg takes it',
    );
    return all;
  }

  /** A key may be the number of an output. */
  #keys(keys: readonly Expression[], outputs: Secrecies, use: string): void {
    for (const key of keys) {
      mustBePublic(this, key, use);
      this.#positions(key, outputs, use);
    }
  }

  #positions(key: Expression, outputs: Secrecies, use: string): void {
    if (key.kind === 'position') refuse(outputs[key.index], use);
    if (key.kind === 'operation')
      for (const part of key.operands) this.#positions(part, outputs, use);
  }

  #from(from: readonly From[], where: Expression | undefined): void {
    for (const source of sourcesIn(from)) {
      if (source.kind === 'query') this.statement(source.query);
      if (source.kind === 'function')
        for (const call of source.calls) mustBePublic(this, call, 'a function in from');
    }
    for (const { on } of joinsIn(from)) mustBePublic(this, on, 'a join');
    mustBePublic(this, where, 'a filter');
  }

  #select(query: Select): Secrecies {
    if (query.locks.length > 0) outsideView(this.planning, 'lock');
    this.#from(query.from, query.where);
    const outputs = this.#selected(query.outputs);
    if (query.distinct?.length === 0) refuseAll(outputs, 'distinct');
    this.#keys(query.distinct ?? [], outputs, 'distinct on');
    this.#keys(query.groups, outputs, 'group by');
    // The server could blank the owners of a cell, and keep the cell.
    if (hasGroupingSets(query)) refuseAll(outputs, 'a query with grouping sets');
    mustBePublic(this, query.having, 'having');
    for (const window of query.windows) mustBePublic(this, window, 'a window');
    return outputs;
  }

  #rows(query: Query): Secrecies {
    if (query.kind === 'select') return this.#select(query);
    if (query.kind === 'values') {
      for (const value of query.rows.flat()) mustBePublic(this, value, 'a values list');
      return query.names.map(() => undefined);
    }
    const [left, right] = [this.statement(query.left), this.statement(query.right)];
    if (query.node.op !== 'SETOP_UNION' || !query.node.all)
      refuseAll([...left, ...right], 'union, intersect or except; union all keeps labels');
    return left.map((secrecy, index) => either(secrecy, right[index]));
  }

  #read(query: Query): Secrecies {
    const outputs = this.#rows(query);
    this.#keys(query.order, outputs, 'order by');
    mustBePublic(this, query.limit, 'limit');
    mustBePublic(this, query.offset, 'offset');
    return outputs;
  }

  #write(write: Insert | Change): Secrecies {
    outsideView(this.planning, 'write');
    this.writes.add(write);
    if (write.kind === 'insert') checkInsert(this, write);
    else {
      this.#from(write.from, write.where);
      checkSet(this, write.set, (source) => source === write.target);
    }
    return this.#selected(write.outputs);
  }
}

/** The driver would give the same for a value of these types as JSON does. */
const SAME_IN_JSON = /^(text|character varying|bpchar|smallint|integer|boolean|uuid|jsonb?)$/;

export function check(resolved: Resolved, planning: Planning): Checked {
  for (const { mentioned } of planning.isView ? resolved.tables : [])
    for (const column of mentioned)
      if (!isInView(planning, column)) throw notInView(planning, column);
  const checker = new Checker(planning);
  const isAltered = (column: Column): boolean =>
    !SAME_IN_JSON.test(planning.catalog.typeOf(column)?.bare ?? '');
  for (const secrecy of checker.statement(resolved.root))
    if (secrecy?.isBoxed && secrecy.columns.some(isAltered))
      refuse(secrecy, 'a subquery that gives a value of this type; use a join, or put it in JSON');
  const { secrets, outputs, inputs, writes } = checker;
  return { ...resolved, secrets, outputs, inputs, writes };
}
