// Asking for a digest, and reading the outbox that the worker writes it to.
import { Hono } from 'hono';
import { sql } from 'kysely';
import { seal, type Env } from '../policy.js';
import { bodyWith, parse } from './input.js';
import { page } from './listing.js';
import { logged, signedIn } from './middleware.js';
import { Before, Name } from './schemas.js';

export const digests = new Hono<Env>();

// A name is used once, so a client that got no reply can ask again.
digests.post('/digests', logged('askForDigest'), signedIn, async (c) => {
  const { db, view, reply } = c.env;
  const name = parse(Name, bodyWith(c.env, 'name').name);
  const notes = await view((q) =>
    q
      .selectFrom('notes')
      .select(['owner', sql<string>`left(split_part(text, chr(10), 1), 80)`.as('start')])
      .$call(page(undefined)),
  );
  await db
    .insertInto('jobs')
    .values({ owner: c.var.me, name, payload: await seal({ notes }) })
    .onConflict((conflict) => conflict.columns(['owner', 'name']).doNothing())
    .execute();
  return reply({ name }, 202);
});

digests.get('/outbox', logged('outbox'), signedIn, async (c) => {
  const before = parse(Before, c.req.query('before'));
  const rows = await c.env.db
    .selectFrom('outbox')
    .select(['id', 'name', 'text'])
    .$call(page(before))
    .execute();
  return c.env.reply({ digests: rows });
});
