// The log, which anyone may read. A labeled value prints as `[Labeled]`.
import { pino } from 'pino';

export const logger = pino();

/** Without a listener, a connection that drops would end the process. */
export function logLostConnection(): void {
  logger.warn('lost a database connection');
}
