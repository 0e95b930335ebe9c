// A lock skips a row that its own statement has changed. So a write that may change the grants which
// allow it finds and locks them once, in a `with`, before its first change.
import type { Node, SelectStmt, WithClause } from 'libpg-query';
import {
  binary,
  call,
  cases,
  integer,
  relation,
  select,
  sublink,
  target,
  toNode,
  wholeRow,
} from '../parse/nodes.js';
import type { Condition } from '../parse/nodes.js';
import type { Planning } from '../planning.js';

const rowsOf = (name: string): SelectStmt =>
  select({
    targetList: [target(wholeRow(name))],
    fromClause: [{ RangeVar: relation(undefined, name) }],
  });

export class SharedGrants {
  readonly #queries = new Map<string, SelectStmt>();

  constructor(readonly planning: Planning) {}

  readonly share = (ids: SelectStmt): SelectStmt => {
    const name = `with ${this.planning.newAlias()}`;
    this.#queries.set(name, ids);
    return rowsOf(name);
  };

  get isEmpty(): boolean {
    return this.#queries.size === 0;
  }

  /** The same condition, which first reads all that has been shared to its end. */
  foundBefore(condition: Condition): Condition {
    const all = Array.from(this.#queries.keys(), (name) => sublink('ARRAY_SUBLINK', rowsOf(name)));
    if (all.length === 0) return condition;
    const count = all.map((ids) => call('cardinality', ids)).reduce((a, b) => binary(a, '+', b));
    return cases([[binary(count, '>=', integer(0)), toNode(condition)]]);
  }

  addedTo(clause: WithClause | undefined): WithClause | undefined {
    const own = Array.from(this.#queries, ([ctename, ids]): Node => ({
      CommonTableExpr: {
        ctename,
        ctematerialized: 'CTEMaterializeAlways',
        ctequery: { SelectStmt: ids },
      },
    }));
    return own.length > 0 ? { ...clause, ctes: [...own, ...(clause?.ctes ?? [])] } : clause;
  }
}
