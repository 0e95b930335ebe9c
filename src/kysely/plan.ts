// From Kysely's syntax tree to a statement that is safe to send.
import type { CompiledQuery, QueryId, RootOperationNode } from 'kysely';
import type { Allowed } from '../database/allowed.js';
import { unsupported } from '../database/errors.js';
import type { Tables } from '../database/policy.js';
import type { Field } from '../database/results.js';
import { Statement } from '../database/statement.js';
import type { Formula } from '../runtime/labels/formula.js';
import { ordinaryFiber } from '../runtime/programs/monitor.js';
import { remove, update } from './walk/change.js';
import { insert } from './walk/insert.js';
import { known, misplaced } from './walk/nodes.js';
import type { Node } from './walk/nodes.js';
import type { Placement, Query, Scope, Walk } from './walk/scope.js';
import { select } from './walk/select.js';

/** One handle, or one view: all that a plan depends on besides the query. */
export interface Handle {
  readonly tables: Tables;
  readonly allowed: Allowed;
  readonly viewer: Formula | undefined;
  readonly privilege: Formula | undefined;
  readonly isView: boolean;
}

export interface Plan {
  readonly handle: Handle;
  readonly sql: string;
  readonly fields: readonly Field[];
  readonly statement: Statement;
  readonly isWrite: boolean;
}

function query(node: Node, outer: Scope, placement: Placement = {}): Query {
  switch (node.kind) {
    case 'SelectQueryNode':
      return select(node, outer, placement);
    case 'InsertQueryNode':
      return insert(node, outer, placement);
    case 'UpdateQueryNode':
      return update(node, outer, placement);
    case 'DeleteQueryNode':
      return remove(node, outer, placement);
    default:
      throw misplaced(node);
  }
}

export function planOf(handle: Handle, root: unknown): Plan {
  const statement = new Statement(ordinaryFiber(handle.isView ? 'view' : 'query'));
  const node = known(root);
  if (node.kind === 'RawNode') {
    throw unsupported(
      'a raw statement can name anything. Use the query builder, or for migrations a Kysely of their own',
    );
  }
  const { tables, allowed, viewer, privilege, isView } = handle;
  const walk: Walk = {
    tables,
    allowed,
    viewer,
    privilege,
    isView,
    statement,
    query,
    aliases: 0,
    risks: 0,
    uses: [],
  };
  const { sql, fields } = query(node, { walk, outer: undefined, sources: [], isFiltering: false });
  return {
    handle,
    sql: statement.finish(sql),
    fields,
    statement,
    isWrite: node.kind !== 'SelectQueryNode',
  };
}

/** The plan of a query that the guard compiled. A caller can forge all else of a `CompiledQuery`. */
export let planBehind: (compiled: CompiledQuery) => Plan | undefined;

/** What `compile()` and the `log` hook show: the SQL that is sent, with secrets still labeled. */
export class Compiled implements CompiledQuery {
  readonly sql: string;
  readonly parameters: readonly unknown[];
  // Not in a `WeakMap`, whose entries cost the collector more than the rest of a query.
  readonly #plan: Plan;

  constructor(
    plan: Plan,
    readonly query: RootOperationNode,
    readonly queryId: QueryId,
  ) {
    this.#plan = plan;
    this.sql = plan.sql;
    this.parameters = plan.statement.shown;
  }

  static {
    planBehind = (compiled) => (#plan in compiled ? compiled.#plan : undefined);
  }
}
