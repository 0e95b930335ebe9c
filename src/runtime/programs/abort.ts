import type { Signal } from '../../types/signal.js';
import { halt } from './fiber.js';
import type { Run } from './fiber.js';

// One listener a signal: Node warns from the eleventh, and thousands of runs may share one.
const watchers = new WeakMap<Signal, Set<Run>>();

/** Gives the set of runs that `signal` halts when it aborts. A run leaves the set when it ends. */
export function runsWatching(signal: Signal): Set<Run> {
  const known = watchers.get(signal);
  if (known) return known;
  const runs = new Set<Run>();
  watchers.set(signal, runs);
  signal.addEventListener('abort', () => {
    for (const run of runs) halt(run, signal.reason);
  });
  return runs;
}
