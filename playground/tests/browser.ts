import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import path from 'node:path';
import { chromium } from 'playwright-core';
import { buildPage } from '../site/build.js';

const onPath = (process.env['PATH'] ?? '').split(path.delimiter);
export const executablePath =
  process.env['CHROMIUM'] ?? onPath.map((folder) => path.join(folder, 'chromium')).find(existsSync);

export const SUB_PATH = '/some/folder/';

/** The built page in Chromium, from a sub-path of a host that sets no security header. */
export async function openSite() {
  const html = await buildPage();
  const requests: string[] = [];
  const server = createServer(({ url = '' }, response) => {
    requests.push(url);
    const [type, body] = url === SUB_PATH ? ['text/html', html] : ['text/javascript', ''];
    response.writeHead(200, { 'content-type': type, 'access-control-allow-origin': '*' }).end(body);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;

  const browser = await chromium.launch({ executablePath, args: ['--disable-quic'] });
  const context = await browser.newContext({ permissions: ['clipboard-read', 'clipboard-write'] });
  context.setDefaultTimeout(60_000);
  const page = await context.newPage();
  const errors: Error[] = [];
  page.on('pageerror', (error) => errors.push(error));
  await page.goto(origin + SUB_PATH);

  async function close() {
    await browser.close();
    server.close();
  }
  return { page, origin, requests, errors, close };
}
