import { expected, isObject } from '../../runtime/plumbing/misuse.js';
import { isPGlite, poolOfPGlite } from './pglite.js';
import type { Pool } from './pool.js';
import { preparing } from './prepared.js';

/** A `pg.Pool`, or a PGlite. */
export type AnyPool = { readonly query: unknown } & (
  { readonly connect: unknown; readonly end: unknown } | { readonly execProtocol: unknown }
);

export interface PoolConfig<P extends AnyPool = AnyPool> {
  /** A `pg.Pool`, or a PGlite. */
  readonly pool: P;
  /** Sends statements under names, which is faster. Some poolers cannot do that. */
  readonly prepare?: boolean;
}

export const POOL_OPTIONS = ['pool', 'prepare'];

export function poolOf({ pool, prepare = false }: Partial<PoolConfig>): Pool {
  if (typeof prepare !== 'boolean') expected('true or false as prepare', prepare);
  if (isObject(pool) && isPGlite(pool)) return poolOfPGlite(pool);
  // A `pg.Client` has `connect` too, but that lends nothing.
  if (!isObject(pool) || !('connect' in pool) || 'connectionParameters' in pool)
    return expected('a pg.Pool or a PGlite as pool', pool);
  return prepare ? preparing(pool as Pool) : (pool as Pool);
}
