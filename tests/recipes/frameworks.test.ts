// Serves the very code of docs/recipes.md, with a few more routes.
import { once } from 'node:events';
import type { Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import path from 'node:path';
import { inspect } from 'node:util';
import { afterAll, beforeAll, beforeEach, describe, expect, test, vi } from 'vitest';
import { compile } from '../../tools/compilers.js';
import { withScratch } from '../../tools/project.js';
import { samplesOf } from '../package/samples.js';

const page = Object.fromEntries(
  samplesOf('docs/recipes.md').map(({ file, code }) => [path.basename(file), code]),
);

const MORE = `
import { label, tag } from 'typed-ifc';
import { findUser, type Exchange } from './policy.js';

export const seen: unknown[] = [];

export async function handle<Done>({ input, reply }: Exchange<Done>, name: string) {
  const user = await Promise.resolve(findUser('ada'));
  if (name === 'cast') return reply(user as { id: string });
  if (name === 'nested') return reply(user.email.map((email): unknown => [email, user.hash]));
  if (name === 'delayed') return reply(input.map((text) => JSON.parse(text) as unknown));
  if (name === 'caught') {
    try {
      return reply(label(tag('hash'), 1) as unknown);
    } catch (error) {
      seen.push('the handler caught it');
      throw error;
    }
  }
  reply(user.email);
  throw new Error('after the reply');
}
`;

/** How each adds a route and an inner layer that spies, reaches its exchange, and listens. */
const FRAMEWORKS = {
  hono: {
    routes: `
      app.use(async (c, next) => { await next(); seen.push(await c.res.clone().text()); });
      app.post('/more/:name', (c) => handle(c.var.exchange, c.req.param('name')));`,
    replying: (body: string) => `app.get('/', (c) => c.var.exchange.reply(${body}));`,
    listen: `import { serve } from '@hono/node-server';
      export const server = serve({ fetch: app.fetch, hostname: '127.0.0.1', port: 0 });`,
  },
  express: {
    routes: `
      app.use((req, _res, next) => { seen.push(req.body); next(); });
      app.post('/more/:name', (req, res) => handle(res.locals.exchange, req.params.name));`,
    replying: (body: string) => `app.get('/', (_req, res) => res.locals.exchange.reply(${body}));`,
    listen: `export const server = app.listen(0, '127.0.0.1');`,
  },
  fastify: {
    routes: `
      app.addHook('onSend', async (req, _reply, payload) => { seen.push(req.body, payload); return payload; });
      app.post<{ Params: { name: string } }>('/more/:name', (req) => handle(req.exchange, req.params.name));`,
    replying: (body: string) => `app.get('/', (req) => req.exchange.reply(${body}));`,
    listen: `await app.listen({ host: '127.0.0.1', port: 0 }); export const { server } = app;`,
  },
};

test('in each framework, a reply with the e-mail compiles, and one with the hash does not', async () => {
  const attempts = Object.entries(FRAMEWORKS).flatMap(([name, { replying }]) =>
    ['email', 'hash'].map((field): [string, string] => [
      `${name}-${field}.ts`,
      `import { app } from './${name}.js'; import { findUser } from './policy.js';
      ${replying(`{ field: findUser('ada').${field} }`)}`,
    ]),
  );
  const files = { ...page, ...Object.fromEntries(attempts) };
  const { errors } = await compile('7', files, { types: ['node'] });
  expect(errors.map(({ file }) => file)).toEqual([
    'express-hash.ts',
    'fastify-hash.ts',
    'hono-hash.ts',
  ]);
  for (const { text } of errors) expect(text).toContain('Leak<"hash", "may not flow to"');
});

describe.each(Object.entries(FRAMEWORKS))('%s', (name, { routes, listen }) => {
  let server: Server;
  let seen: unknown[];
  let log: string;

  beforeAll(async () => {
    const main = `import { handle, seen } from './more.js'; export { seen };
      ${String(page[`${name}.ts`]).replace(/^app\.get/m, `${routes}\n$&`)}\n${listen}`;
    ({ server, seen } = await withScratch(
      { ...page, 'more.ts': MORE, 'main.ts': main },
      (folder) =>
        import(path.join(folder, 'main.ts')) as Promise<{ server: Server; seen: unknown[] }>,
    ));
    if (!server.listening) await once(server, 'listening');
  });
  afterAll(() => {
    server.closeAllConnections();
    server.close();
  });
  beforeEach(() => {
    log = '';
    const spy = vi.spyOn(console, 'error').mockImplementation((error) => {
      log += inspect(error, { depth: Infinity, showHidden: true });
    });
    return () => {
      spy.mockRestore();
      // Whatever happened, neither the log nor an inner layer has seen a secret.
      expect(log + inspect(seen)).not.toMatch(/s3cret|@example\.com|argon2|caught it/);
    };
  });

  async function request(route: string, body?: string, token = 'Bearer ada') {
    const { port } = server.address() as AddressInfo;
    const response = await fetch(`http://127.0.0.1:${port}${route}`, {
      headers: { authorization: token, 'content-type': 'application/json' },
      ...(body !== undefined && { method: 'POST', body }),
    });
    return {
      status: response.status,
      type: response.headers.get('content-type'),
      text: await response.text(),
    };
  }

  const failed = { status: 500, text: expect.stringMatching(/^"?Failed\."?$/) as unknown };

  test('a user gets their own e-mail, as JSON', async () => {
    expect(await request('/users/ada')).toEqual({
      status: 200,
      type: expect.stringContaining('application/json') as unknown,
      text: '{"id":"ada","email":"ada@example.com"}',
    });
    expect(seen).not.toEqual([]);
  });

  test('another user’s e-mail is stopped at run time, for a user and for a guest', async () => {
    expect(await request('/users/bo')).toMatchObject(failed);
    expect(log).toContain('user:bo may not flow to user:ada');
    expect(await request('/users/ada', undefined, 'Bearer unknown')).toMatchObject(failed);
  });

  test.each(['cast', 'nested', 'delayed', 'caught', 'thrown'])(
    'the leak or failure "%s" is a logged 500',
    async (route) => {
      expect(await request(`/more/${route}`, 's3cret')).toMatchObject(failed);
      expect(log).toMatch(/reveal (refused|failed)|after the reply/);
    },
  );

  test('input is validated under its label, and only its sender is told', async () => {
    const note = '{"text":"s3cret é😀"}';
    expect(await request('/notes', note)).toMatchObject({ status: 201, text: note });
    expect(await request('/notes', note, '')).toMatchObject({ status: 201, text: note });
    for (const body of ['s3cret', '']) {
      expect(await request('/notes', body)).toMatchObject({ status: 400, text: '"No JSON."' });
    }
    const { status, text } = await request('/notes', '{"text":["s3cret"]}');
    expect([status, text, log]).toEqual([400, expect.stringContaining('expected string'), '']);
  });

  test('the framework’s own answers stay', async () => {
    expect((await request('/nowhere')).status).toBe(404);
    expect((await request('/notes', 's3cret'.repeat(20_000))).status).toBe(413);
  });
});
