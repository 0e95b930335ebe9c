// From Kysely's syntax tree to a request of the guard's.
import type { CompiledQuery, QueryId, RootOperationNode } from 'kysely';
import { checkCount } from '../database/plan/plan.js';
import type { Handle } from '../database/planning.js';
import type { Guard } from '../database/run/guard.js';
import { Request } from '../database/run/request.js';
import type { Statement } from '../database/run/statement.js';
import { ordinaryFiber } from '../runtime/programs/monitor.js';
import type { Compiler } from './compiler.js';

/** One handle, or one view, of one policy. */
export interface Access {
  readonly guard: Guard;
  readonly compiler: Compiler;
  readonly handle: Handle;
}

export interface Prepared {
  readonly access: Access;
  readonly request: Request;
  /** Absent until the parser is loaded and the schema is read, which `compile()` cannot wait for. */
  readonly statement: Statement | undefined;
}

/** `given` is a compiled query whose `parameters` may have been changed. */
export function prepare(
  access: Access,
  node: RootOperationNode,
  queryId: QueryId,
  given?: CompiledQuery,
): Prepared {
  const { guard, compiler, handle } = access;
  ordinaryFiber(handle.isView ? 'view' : 'query');
  const { sql, parameters } = compiler.compileFor(handle, node, queryId);
  let values = parameters;
  if (given?.sql === sql) values = given.parameters;
  else if (given && given.parameters.length > 0) {
    // Any more are the guard's own, which it supplies again.
    values = given.parameters.slice(0, parameters.length);
    checkCount(parameters.length, values.length);
  }
  const request = new Request(handle, sql, values);
  return { access, request, statement: guard.statementNow(request) };
}

/** That of a query which the guard compiled. A caller can forge all else of a `CompiledQuery`. */
export let preparedIn: (compiled: CompiledQuery) => Prepared | undefined;

/** What `compile()` shows: the SQL that is sent, with secrets still labeled. */
export class Compiled implements CompiledQuery {
  readonly sql: string;
  readonly parameters: readonly unknown[];
  // Not in a `WeakMap`, whose entries cost the collector more than the rest of a query.
  readonly #prepared: Prepared;

  constructor(
    access: Access,
    readonly query: RootOperationNode,
    readonly queryId: QueryId,
  ) {
    const { request, statement } = (this.#prepared = prepare(access, query, queryId));
    this.sql = statement?.plan.sql ?? request.text;
    this.parameters = statement?.shown() ?? [...request.shown];
  }

  static {
    preparedIn = (compiled) => (#prepared in compiled ? compiled.#prepared : undefined);
  }
}
