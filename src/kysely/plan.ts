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
  return { handle, sql: statement.finish(sql), fields, statement };
}

// A caller can read and forge a `CompiledQuery`, so the one that it sees is only a key.
const plans = new WeakMap<CompiledQuery, Plan>();

/** What `compile()` and the `log` hook show: the SQL that is sent, with secrets still labeled. */
export function shownAs(plan: Plan, node: RootOperationNode, queryId: QueryId): CompiledQuery {
  const parameters = Object.freeze([...plan.statement.shown]);
  const compiled = Object.freeze({ query: node, queryId, sql: plan.sql, parameters });
  plans.set(compiled, plan);
  return compiled;
}

export const planBehind = (compiled: CompiledQuery): Plan | undefined => plans.get(compiled);
