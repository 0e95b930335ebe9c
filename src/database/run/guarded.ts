// What `tables` gives in every adapter: the handles of a viewer, and the client that follows the caller.
import { AsyncLocalStorage } from 'node:async_hooks';
import { asDynamic, BOTTOM } from '../../runtime/labels/formula.js';
import { formulaOf, toLabel } from '../../runtime/labels/label.js';
import { callback, expected, misuse } from '../../runtime/plumbing/misuse.js';
import { audit } from '../../runtime/programs/audit.js';
import { ordinaryFiber } from '../../runtime/programs/monitor.js';
import type { Ask } from '../catalog/read.js';
import type { Handle } from '../planning.js';
import { NOBODY } from '../policy/owners.js';
import type { Guard } from './guard.js';
import { handleOf, UNSCOPED } from './handles.js';
import type { Scoped } from './handles.js';

export interface Adapter<Db> {
  readonly dbOf: (handle: Handle) => Db;
  readonly view: (handle: Scoped, db: Db, given: readonly unknown[]) => Promise<unknown>;
  /** A client of which each call goes to the one that `now` gives. */
  readonly following: (now: () => Db, unscoped: Db) => Db;
  /** Lends a connection for the guard's own SQL. */
  readonly asking: <T>(use: (ask: Ask) => Promise<T>) => Promise<T>;
}

interface Frame<Db> {
  readonly db: Db;
  /** Of a call of `elevated`. What outlives that call is its caller's again. */
  readonly elevation?: { readonly isOver: boolean };
  readonly outer?: Frame<Db> | undefined;
}

export function guarded<Db>(guard: Guard, adapter: Adapter<Db>): object {
  const frames = new AsyncLocalStorage<Frame<Db>>();
  const unscoped = adapter.dbOf(UNSCOPED);
  const hasGrants = guard.policy.grants.size > 0;

  function frameNow(): Frame<Db> | undefined {
    let frame = frames.getStore();
    while (frame?.elevation?.isOver) frame = frame.outer;
    return frame;
  }

  function dbNow(): Db {
    const frame = frameNow();
    if (frame) return frame.db;
    throw misuse(
      'data.current has no viewer here. Call it inside data.run(viewer, …) or an elevated function',
    );
  }

  function as(label: unknown, options?: object): { readonly db: Db } {
    const handle = handleOf(label, options);
    const { viewer } = handle;
    const db = adapter.dbOf(handle);
    const handles = {
      db,
      view: (...given: unknown[]) => adapter.view(handle, db, given),
      viewer: hasGrants && !viewer.dynamic ? toLabel(asDynamic(viewer)) : label,
      holds(wanted: unknown): Promise<boolean> {
        ordinaryFiber('holds');
        return guard.holds(viewer, formulaOf(wanted), (...query) =>
          adapter.asking((ask) => ask(...query)),
        );
      },
    };
    return handles;
  }

  function run(label: unknown, work: unknown, options?: object): unknown {
    const handles = as(label, options);
    return frames.run({ db: handles.db }, callback(work), handles);
  }

  function elevated(name: unknown, given: unknown): (...args: unknown[]) => Promise<unknown> {
    if (typeof name !== 'string' || name === '') expected('a name for the audit', name);
    const work = callback(given);
    return (...args) => {
      audit(ordinaryFiber('elevated'), 'release', NOBODY, BOTTOM, 'elevated', name);
      const elevation = { name, isOver: false };
      const frame = { db: adapter.dbOf({ ...UNSCOPED, elevation }), elevation, outer: frameNow() };
      return frames.run(frame, async () => {
        try {
          return await work(...args);
        } finally {
          elevation.isOver = true;
        }
      });
    };
  }

  const verify = (): Promise<unknown> => adapter.asking((ask) => guard.verify(ask));
  return Object.freeze({
    as,
    unscoped,
    verify,
    current: adapter.following(dbNow, unscoped),
    run,
    elevated,
  });
}
