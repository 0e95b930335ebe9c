// `db` refuses to filter by a secret. A view may, since it sees only what the sender may read.
import { Hono } from 'hono';
import { sql } from 'kysely';
import type { Env } from '../policy.js';
import { bodyWith, parse, secret } from './input.js';
import { COLUMNS, page, shown } from './listing.js';
import { logged, signedIn } from './middleware.js';
import { Before } from './schemas.js';

export const search = new Hono<Env>();

// A POST, because the words are secret, and a URL has no label.
search.post('/search', logged('search'), signedIn, async (c) => {
  const before = parse(Before, c.req.query('before'));
  bodyWith(c.env, 'text');
  const words = secret(c.env, 'text');
  const matches = await c.env.view((q, param) =>
    q
      .selectFrom('notes')
      .select(COLUMNS)
      .where('owner', '=', c.var.me)
      .where(sql<boolean>`strpos(lower(text), lower(${param(words)})) > 0`)
      .$call(page(before)),
  );
  return c.env.reply({ notes: matches.map((rows) => rows.map(shown)) });
});
