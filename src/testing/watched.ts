// Ties a `send` to the call of the function under test that it came from.
import type { AsyncLocalStorage } from 'node:async_hooks';
import { watcher } from '../async/watcher.js';
import type { Spy } from '../runtime/programs/fiber.js';

let storage: AsyncLocalStorage<Spy> | undefined;

/** Without Node's async context, as in a browser, the spy sees all that is sent meanwhile. */
async function watchedGlobally<T>(spy: Spy, call: () => Promise<T>): Promise<T> {
  watcher.spy = () => spy;
  try {
    return await call();
  } finally {
    watcher.spy = undefined;
  }
}

export function watched<T>(spy: Spy, call: () => Promise<T>): Promise<T> {
  const { process } = globalThis as { process?: Partial<NodeJS.Process> };
  const hooks = process?.getBuiltinModule?.('node:async_hooks');
  if (!hooks) return watchedGlobally(spy, call);
  storage ??= new hooks.AsyncLocalStorage();
  watcher.spy = () => storage?.getStore();
  return storage.run(spy, call);
}
