// Signing up and logging in.
import { Hono } from 'hono';
import { logger } from '../platform/index.js';
import type { Env } from '../policy.js';
import { Refusal } from './errors.js';
import { bodyWith, parse, secret } from './input.js';
import { logged } from './middleware.js';
import { Name } from './schemas.js';

export const accounts = new Hono<Env>();

accounts.post('/users', logged('signUp'), async (c) => {
  const name = parse(Name, bodyWith(c.env, 'name', 'password').name);
  const hash = await c.env.hash(secret(c.env, 'password'));
  const added = await c.env.db
    .insertInto('users')
    .values({ name, hash })
    .onConflict((conflict) => conflict.doNothing())
    .returning('name')
    .executeTakeFirst();
  if (!added) throw new Refusal(409, 'that name is taken');
  return c.env.reply(added, 201);
});

accounts.post('/login', logged('logIn'), async (c) => {
  const name = parse(Name, bodyWith(c.env, 'name', 'password').name);
  const token = await c.env.logIn(name, secret(c.env, 'password'));
  const accepted = token !== undefined;
  // A refused name may be a password typed in the wrong field.
  logger.info({ event: 'login', accepted, user: accepted ? name : undefined });
  if (!accepted) throw new Refusal(401, 'wrong name or password');
  return c.env.reply({ token });
});
