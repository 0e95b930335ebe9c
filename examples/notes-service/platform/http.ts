// Turns HTTP into plain values and back, with Hono.
import { Hono, type Context } from 'hono';
import { bodyLimit } from 'hono/body-limit';
import type { Logger } from 'pino';
import { refusal, type Reply } from '../app/reply.js';

const MAX_BODY_BYTES = 65_536;

export interface Incoming {
  readonly method: string;
  readonly path: string;
  readonly before: string | undefined;
  readonly token: string | undefined;
  /** Undefined unless the body is a JSON object in UTF-8. */
  readonly body: Readonly<Record<string, unknown>> | undefined;
}

const utf8 = new TextDecoder('utf-8', { fatal: true });

const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

async function readBody(c: Context): Promise<Incoming['body']> {
  try {
    const value: unknown = JSON.parse(utf8.decode(await c.req.arrayBuffer()));
    return isObject(value) ? value : undefined;
  } catch {
    // The parser's message quotes the body, so it goes no further.
    return undefined;
  }
}

const send = (c: Context, { status, body, headers }: Reply): Response =>
  c.body(JSON.stringify(body), status, {
    'content-type': 'application/json',
    'cache-control': 'no-store',
    ...headers,
  });

/** A SQLSTATE or a system error's name. Messages stay out of the log: they can quote a row. */
function codeOf(error: unknown): string | undefined {
  if (!isObject(error)) return undefined;
  const { code, kind, cause } = error;
  if (typeof code === 'string' && /^([0-9A-Z]{5}|E[A-Z]+)$/.test(code)) return code;
  return kind === 'ifc' ? kind : codeOf(cause);
}

export function createHttp(respond: (incoming: Incoming) => Promise<Reply>, logger: Logger): Hono {
  const tooLarge = refusal(413, `the body must be at most ${MAX_BODY_BYTES} bytes`, {
    // The rest of the body is never read, so the connection cannot serve another request.
    connection: 'close',
  });
  const app = new Hono();
  app
    .post('*', bodyLimit({ maxSize: MAX_BODY_BYTES, onError: (c) => send(c, tooLarge) }))
    .all('*', async (c) => {
      const { method, path } = c.req;
      const token = /^Bearer +(\S+)$/i.exec(c.req.header('authorization') ?? '')?.[1];
      const body = method === 'POST' ? await readBody(c) : undefined;
      return send(c, await respond({ method, path, before: c.req.query('before'), token, body }));
    })
    .onError((error, c) => {
      logger.error({ code: codeOf(error) }, 'request failed');
      return send(c, refusal(500, 'the request failed'));
    });
  return app;
}
