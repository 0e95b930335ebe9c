// The paper's `project`, for a database.
import { sql } from 'kysely';
import type { Compilable, Kysely, KyselyPlugin, QueryId, UnknownRow } from 'kysely';
import { viewOf } from '../database/run/handles.js';
import type { Scoped } from '../database/run/handles.js';
import { asFailure } from '../runtime/labeled/error.js';
import { contentsOf, toLabeledValue } from '../runtime/labeled/labeled.js';
import { callback, expected, isObject } from '../runtime/plumbing/misuse.js';
import { Compiled } from './compiled.js';
import type { Access } from './compiled.js';

export interface Viewing {
  readonly access: Access & { readonly handle: Scoped };
  readonly db: Kysely<unknown>;
  readonly builder: Kysely<unknown>;
  /** Those of the config alone, which are trusted. Any other would see the rows in the clear. */
  readonly plugins: readonly KyselyPlugin[];
}

const parameter = (value: unknown): unknown => sql.val(value);

const has = (value: unknown, method: string): boolean =>
  isObject(value) && typeof Reflect.get(value, method) === 'function';

async function transformed(
  outcome: unknown,
  plugins: readonly KyselyPlugin[],
  queryId: QueryId,
): Promise<unknown> {
  const { label, value, failure } = contentsOf(outcome);
  try {
    let result = { rows: failure ? [] : (value as UnknownRow[]) };
    for (const plugin of plugins) result = await plugin.transformResult({ queryId, result });
    return toLabeledValue(label, failure ? undefined : result.rows, failure);
  } catch (thrown) {
    return toLabeledValue(label, undefined, asFailure(thrown, label));
  }
}

export async function view(
  viewing: Viewing,
  build: unknown,
  options: unknown = {},
): Promise<unknown> {
  const [handle, given] = viewOf(viewing.access.guard.policy, viewing.access.handle, options);
  const transaction = (given === undefined ? viewing.db : given) as Kysely<unknown>;
  if (!has(transaction, 'withoutPlugins')) expected('a transaction of this database', transaction);

  const built = callback(build)(viewing.builder, parameter);
  if (!has(built, 'compile'))
    expected('a select query from the callback of view, without execute()', built);
  const { query, queryId } = (built as Compilable).compile();
  const { rows } = await transaction
    .withoutPlugins()
    .executeQuery<UnknownRow>(new Compiled({ ...viewing.access, handle }, query, queryId));
  return transformed(rows[0]?.['outcome'], viewing.plugins, queryId);
}
