// The life of the process: open the store, listen, and close both on a signal.
import { serve } from '@hono/node-server';
import { pino, type Logger } from 'pino';
import type { Reply } from '../app/reply.js';
import { openDatabase } from './database.js';
import { createHttp, type Incoming } from './http.js';
import { readSettings } from './settings.js';
import { openStore, type Store } from './store.js';

export async function startServer(
  wire: (store: Store, logger: Logger) => (incoming: Incoming) => Promise<Reply>,
): Promise<void> {
  const settings = readSettings(process.env);
  const logger = pino();
  const database = await openDatabase(settings, logger);
  const { fetch } = createHttp(wire(await openStore(database), logger), logger);

  const server = serve({ fetch, hostname: settings.host, port: settings.port }, (where) => {
    logger.info({ address: where.address, port: where.port }, 'listening');
  });

  // Ctrl-C under npm arrives twice, from the terminal and from npm.
  let stopping = false;
  const stop = (): void => {
    if (stopping) return;
    stopping = true;
    server.close(() => void database.close());
  };
  process.on('SIGINT', stop).on('SIGTERM', stop);
}
