// Our errors among the real frameworks and loggers.
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { Writable } from 'node:stream';
import { format, inspect } from 'node:util';
import express from 'express';
import Fastify from 'fastify';
import { Hono } from 'hono';
import Koa from 'koa';
import { pino, stdSerializers } from 'pino';
import {
  dynamic,
  Fac,
  label,
  labelOf,
  LIO,
  LIOError,
  principal,
  Public,
  tag,
  unlabel,
  write,
} from 'typed-ifc';
import { send } from 'typed-ifc/async';
import { evaluate, project, reveal, run, runSync, sink } from 'typed-ifc/trusted';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import winston from 'winston';
import { fail, inside, labelText, rejection } from '../ordinary/support.js';
import { dump, failureOf, hr, SECRET, thrownBy, tick, unchecked } from './support.js';

const key = label(hr, SECRET);
const parse = (text: string): unknown => JSON.parse(text);
const parsed = unlabel(key).bind((text) => LIO.of(text).map(parse).withContext(`parsing ${text}`));

function capture() {
  const lines: string[] = [];
  const stream = new Writable({
    write(chunk, _, done) {
      lines.push(String(chunk));
      done();
    },
  });
  const spy = vi
    .spyOn(console, 'error')
    .mockImplementation((...parts) => lines.push(format(...parts)));
  onTestFinished(() => {
    spy.mockRestore();
  });
  return { stream, text: () => lines.join('\n') };
}

async function get(listener: RequestListener) {
  const server = createServer(listener).listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  const response = await fetch(`http://127.0.0.1:${(server.address() as AddressInfo).port}/`);
  return `${response.status} ${await response.text()}`;
}

type Handler = () => Promise<unknown>;

const frameworks = {
  Koa: (handler: Handler) => {
    const callback = new Koa().use(handler).callback();
    return get((request, response) => void callback(request, response));
  },
  Express: (handler: Handler) => get(express().set('env', 'development').get('/', handler)),
  async Fastify(handler: Handler, stream: Writable) {
    const response = await Fastify({ logger: { stream } }).get('/', handler).inject('/');
    return `${response.statusCode} ${response.body}`;
  },
  async Hono(handler: Handler) {
    const response = await new Hono()
      .get('/', async (c) => c.text(String(await handler())))
      .request('/');
    return `${response.status} ${await response.text()}`;
  },
};

const loggers = {
  pino(error: unknown, stream: Writable) {
    pino(stream).error(error);
    pino({ serializers: { err: stdSerializers.errWithCause } }, stream).error({ err: error });
  },
  winston(error: unknown, stream: Writable) {
    const { combine, errors, json } = winston.format;
    const logger = winston.createLogger({
      format: combine(errors({ stack: true, cause: true }), json()),
      // eslint-disable-next-line @typescript-eslint/no-unsafe-class-instance-assignment -- winston declares it as an interface
      transports: new winston.transports.Stream({ stream }),
    });
    logger.error(error);
    logger.error('failed', error);
  },
};

const later = (f: () => unknown) => () => Promise.resolve().then(f);

describe.each<[string, Handler]>([
  ['a run with hideCause', () => run(parsed, { observer: hr, hideCause: true })],
  ['runSync with hideCause', later(() => runSync(parsed, { observer: hr, hideCause: true }))],
  [
    'a run whose sink fails',
    () => run(write(sink(hr, parse), SECRET), { observer: hr, hideCause: true }),
  ],
  ['a run whose outcome is refused', () => run(unchecked(parsed))],
  ['send', () => send(sink(hr, parse, { reply: Public }), key)],
  ['reveal', later(() => reveal(hr, key.map(parse)))],
])('the failure of %s', (_, handler) => {
  test.each(Object.entries(frameworks))(
    'is a logged 500 in %s, with no secret',
    async (_, serve) => {
      const { stream, text } = capture();
      const response = await serve(handler, stream);
      await tick();
      expect([response.slice(0, 3), text()]).toEqual(['500', expect.stringContaining('LIOError')]);
      expect(response + text()).not.toContain(SECRET);
    },
  );

  test.each(Object.entries(loggers))('is logged by %s, with no secret', async (_, log) => {
    const { stream, text } = capture();
    log(await rejection(handler()), stream);
    await tick();
    expect(text()).toContain('LIOError');
    expect(text()).not.toContain(SECRET);
  });
});

describe.each<[string, () => Promise<LIOError> | LIOError]>([
  ['run', () => rejection(run(parsed, { observer: hr }))],
  ['runSync', () => thrownBy(() => runSync(parsed, { observer: hr }))],
  ['evaluate', () => failureOf(parsed)],
  ['project', () => thrownBy(() => project(hr, Fac.fromLabeled(key.map(parse), 0)))],
])('without hideCause, the error of %s', (_, errorOf) => {
  test('gives its cause, which printing and cloning do not', async () => {
    const error = await errorOf();
    expect(String(error.cause)).toContain(SECRET);
    const texts = [
      dump(error),
      inspect(error, { customInspect: false }),
      JSON.stringify(error),
      dump(structuredClone(error)),
      dump(new Error('outer', { cause: error })),
    ];
    expect(texts.filter((text) => text.includes(SECRET))).toEqual([]);
  });

  test.each(Object.entries(frameworks))('is a 500 in %s', async (_, serve) => {
    expect(await serve(async () => fail(await errorOf()), capture().stream)).toMatch(/^500/);
  });
});

test('hideCause labels the cause, and keeps the context readable', async () => {
  const error = await rejection(run(parsed, { observer: hr, hideCause: true }));
  expect([labelText(error.cause), error.context]).toEqual(['hr', [`parsing ${SECRET}`]]);
  expect(inside(error.cause)).toBeInstanceOf(SyntaxError);
  expect(labelText((await failureOf(LIO.throw(error))).cause)).toBe('hr');
  await expect(run(LIO.of(1), { hideCause: 'yes' as never })).rejects.toThrow('true or false');
});

test('a failure that rests on no secret prints its cause', async () => {
  expect(dump(await rejection(run(LIO.throw('offline'))))).toContain('offline');
});

test.each(Object.entries(loggers))(
  'a program can write the error that it caught to %s',
  async (_, log) => {
    const { stream, text } = capture();
    const out = sink(hr, (entry: LIOError | { err: LIOError }) => {
      log(entry instanceof LIOError ? entry : entry.err, stream);
    });
    const logged = parsed.catch((err) =>
      write(out, err)
        .bind(() => write(out, { err }))
        .map(() => err),
    );
    log(await run(logged, { observer: hr }), stream);
    await tick();
    expect(text().match(/The program failed/g)?.length).toBeGreaterThanOrEqual(6);
  },
);

test('what is done to a copy never reaches a program', async () => {
  const delayed = key.map(parse);
  const copy = await rejection(run(unlabel(delayed), { observer: hr }));
  Object.assign(copy, { status: 500, label: dynamic(Public), cause: 'changed' });
  for (const m of [unlabel(delayed), LIO.throw(copy)]) {
    const seen = m.catch((error) =>
      LIO.of([Object.isFrozen(error), 'status' in error, String(error.label)]),
    );
    expect(await evaluate(seen)).toMatchObject({ value: [true, false, 'hr'] });
  }
});

test('a refusal says that it may be a leak before it says how to allow it', async () => {
  const [ada, note] = [principal('user', 'ada'), unlabel(label(principal('user', 'bo'), 1))];
  for (const options of [{ observer: ada }, { observer: ada, clearance: ada }]) {
    expect((await rejection(run(note, options))).message).toMatch(
      /\. This may be a leak\. If it is not, /,
    );
  }
});

test('toEqual tells labels apart', () => {
  expect(labelOf(key)).not.toEqual(Public);
  expect(labelOf(key)).not.toEqual(tag('finance'));
  expect(labelOf(key)).toEqual(hr);
});
