// Every reply that is no success.
import type { Context, ErrorHandler, Hono } from 'hono';
import type { ContentfulStatusCode } from 'hono/utils/http-status';
import { LIOError } from 'typed-ifc';
import { logger } from '../platform/index.js';
import type { Env } from '../policy.js';
import type { Secret } from './exchange.js';

/** What is wrong with a secret field is as secret as the field, so `reason` may be labeled. */
export class Refusal extends Error {
  constructor(
    readonly status: ContentfulStatusCode,
    readonly reason: string | Secret,
  ) {
    super('the request was refused');
  }
}

/** A SQLSTATE, the name of a system error, or `ifc` for a flow that was stopped. */
function codeOf(error: Error): unknown {
  if (error instanceof LIOError) return error.code ?? error.kind;
  return 'code' in error ? error.code : undefined;
}

export const onError: ErrorHandler<Env> = (error, c) => {
  if (error instanceof Refusal) return c.env.reply({ error: error.reason }, error.status);
  logger.error({ code: codeOf(error), err: error }, 'request failed');
  return c.json({ error: 'the request failed' }, 500, { 'cache-control': 'no-store' });
};

export function noRoute(c: Context<Env>, router: Hono['router']): Response {
  logger.info({ event: 'request', route: 'none', user: c.env.user });
  const isRouted = (method: string): boolean =>
    router.match(method, c.req.path)[0].some(([[, route]]) => route.path !== '/*');
  const allow = ['GET', 'POST'].filter(isRouted).join(', ');
  return allow === ''
    ? c.json({ error: 'no such route' }, 404)
    : c.json({ error: `the method must be one of: ${allow}` }, 405, { allow });
}
