// The application. All of app/ is ordinary code: it passes labeled values about, and opens none.
import { layer } from '../policy.js';
import { accounts } from './accounts.js';
import { board } from './board.js';
import { digests } from './digests.js';
import { noRoute, onError } from './errors.js';
import { notes } from './notes.js';
import { search } from './search.js';

export const app = layer
  .use(async (c, next) => {
    c.header('cache-control', 'no-store');
    // Hono would answer a HEAD as it does a GET.
    if (c.req.method === 'HEAD') return c.notFound();
    return next();
  })
  .route('/', accounts)
  .route('/', notes)
  .route('/', search)
  .route('/', board)
  .route('/', digests)
  .notFound((c) => noRoute(c, layer.router))
  .onError(onError);
