import { bodyLimit } from 'hono/body-limit';

const MAX_BYTES = 65_536;

export const limitBody = bodyLimit({
  maxSize: MAX_BYTES,
  onError: (c) =>
    c.json({ error: `the body must be at most ${MAX_BYTES} bytes` }, 413, {
      'cache-control': 'no-store',
      // The rest of the body is never read, so the connection cannot serve another request.
      connection: 'close',
    }),
});
