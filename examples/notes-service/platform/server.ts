// The life of a process: it listens, and stops on a signal.
import { once } from 'node:events';
import { serve } from '@hono/node-server';
import { logger } from './logger.js';
import { settings } from './settings.js';

/** Ctrl-C under npm arrives twice, from the terminal and from npm, so the listeners stay. */
export function stopSignal(): AbortSignal {
  const controller = new AbortController();
  const stop = (): void => {
    controller.abort();
  };
  process.on('SIGINT', stop).on('SIGTERM', stop);
  return controller.signal;
}

/** Serves until the signal, and then finishes the requests that are under way. */
export async function listen(
  fetch: Parameters<typeof serve>[0]['fetch'],
  signal: AbortSignal,
): Promise<void> {
  const server = serve({ fetch, hostname: settings.host, port: settings.port }, (where) => {
    logger.info({ address: where.address, port: where.port }, 'listening');
  });
  if (!signal.aborted) await once(signal, 'abort');
  await once(server.close(), 'close');
}
