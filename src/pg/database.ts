import { POOL_OPTIONS, poolOf } from '../database/drivers/config.js';
import type { AnyPool, PoolConfig } from '../database/drivers/config.js';
import { asWritten, draftsOf } from '../database/policy/draft.js';
import type { CheckedAlone, Granted, TablePolicy } from '../database/policy/shape.js';
import { Guard } from '../database/run/guard.js';
import { guarded } from '../database/run/guarded.js';
import { GUARD_OPTIONS, settingsOf } from '../database/run/handles.js';
import type { GuardConfig } from '../database/run/handles.js';
import { checkOptions } from '../runtime/plumbing/misuse.js';
import { typed } from '../runtime/plumbing/seal.js';
import { following, GuardedPool, view } from './handles.js';
import type { Calls } from './handles.js';
import { askOn } from './query.js';
import type { GuardedDatabase } from './types.js';

type AnyPolicy = Readonly<Record<string, TablePolicy<Record<string, unknown>>>>;

interface Database<Pool> {
  /** Takes the policy, in the names of SQL: a label for every column, and the scopes of every table. */
  readonly tables: <const P extends AnyPolicy>(
    policy: P & NoInfer<CheckedAlone<P>>,
  ) => GuardedDatabase<Pool, Granted<P>>;
}

/**
 * A PostgreSQL database in which every statement is checked against a policy.
 * @example
 * declare const pool: import('pg').Pool;
 * const owner = ownedBy({ user: 'owner' });
 * const data = database({ pool }).tables({
 *   notes: { columns: { owner: Public, text: owner }, read: owner, write: owner },
 * });
 * const { db, view } = data.as(principal('user', 'ada'));
 */
export function database<Pool extends AnyPool>(
  config: PoolConfig<Pool> & GuardConfig,
): Database<Pool> {
  checkOptions(config, [...POOL_OPTIONS, ...GUARD_OPTIONS]);
  const [pool, settings] = [poolOf(config), settingsOf(config)];

  function tables(policy: unknown): object {
    const guard = new Guard(draftsOf(policy, asWritten), settings);
    return guarded<Calls>(guard, {
      dbOf: (handle) => new GuardedPool(pool, guard, handle),
      view: (handle, _, given) => view(pool, guard, handle, given),
      following,
      asking: (use) => use(askOn(pool)),
    });
  }

  return typed({ tables });
}
