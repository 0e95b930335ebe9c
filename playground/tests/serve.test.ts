import type { AddressInfo } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { serve } from '../site/serve.js';

async function start(page: string, port: number) {
  const server = await serve(page, port);
  onTestFinished(() => void server.close());
  return server.address() as AddressInfo;
}

test('it serves only the page, only on loopback, and finds a free port', async () => {
  const taken = await start('first', 0);
  const { address, port } = await start('second', taken.port);
  expect([taken.address, address]).toEqual(['127.0.0.1', '127.0.0.1']);
  expect(await (await fetch(`http://${address}:${port}/`)).text()).toBe('second');
  expect((await fetch(`http://${address}:${port}/package.json`)).status).toBe(404);
});
