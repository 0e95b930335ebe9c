// The paper's `project`, for a database.
import { sql } from 'kysely';
import type { Compilable, Kysely, KyselyPlugin, QueryId, UnknownRow } from 'kysely';
import { asFailure } from '../runtime/labeled/error.js';
import { contentsOf, toLabeledValue } from '../runtime/labeled/labeled.js';
import type { Formula } from '../runtime/labels/formula.js';
import { formulaOf } from '../runtime/labels/label.js';
import { callback, checkOptions, expected, isObject } from '../runtime/plumbing/misuse.js';
import { guardFlow, ordinaryFiber } from '../runtime/programs/monitor.js';
import { Compiled, planOf } from './plan.js';
import type { Handle } from './plan.js';

export interface Viewing {
  readonly handle: Handle;
  readonly viewer: Formula;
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
  const fiber = ordinaryFiber('view');
  checkOptions(options, ['label', 'transaction']);
  const { label, transaction = viewing.db } = options as {
    label?: unknown;
    transaction?: Kysely<unknown>;
  };
  if (!has(transaction, 'withoutPlugins')) expected('a transaction of this database', transaction);
  const viewer = label === undefined ? viewing.viewer : formulaOf(label);
  guardFlow(
    fiber,
    viewer,
    viewing.viewer,
    'view',
    undefined,
    'choose a label that the viewer holds',
  );

  const built = callback(build)(viewing.builder, parameter);
  if (!has(built, 'compile'))
    expected('a select query from the callback of view, without execute()', built);
  const { query, queryId } = (built as Compilable).compile();
  const plan = planOf({ ...viewing.handle, viewer, isView: true }, query);
  const { rows } = await transaction
    .withoutPlugins()
    .executeQuery<UnknownRow>(new Compiled(plan, query, queryId));
  return transformed(rows[0]?.['outcome'], viewing.plugins, queryId);
}
