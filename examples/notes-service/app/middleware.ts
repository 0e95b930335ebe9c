import { createMiddleware } from 'hono/factory';
import { logger } from '../platform/index.js';
import type { Env } from '../policy.js';

/** The log has no URL, since a client can put anything there. */
export const logged = (route: string) =>
  createMiddleware<Env>((c, next) => {
    logger.info({ event: 'request', route, user: c.env.user });
    return next();
  });

export const signedIn = createMiddleware<Env & { Variables: { me: string } }>(async (c, next) => {
  if (c.env.user === undefined) {
    const error = 'a valid bearer token is required';
    return c.json({ error }, 401, { 'www-authenticate': 'Bearer' });
  }
  c.set('me', c.env.user);
  return next();
});
