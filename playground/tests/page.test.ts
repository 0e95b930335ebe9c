// One page serves all of these in turn, because starting its compiler is the slow part.
import type { Page } from 'playwright-core';
import { afterAll, afterEach, beforeAll, describe, expect, test } from 'vitest';
import { toFragment } from '../page/link.js';
import { executablePath, openSite, SUB_PATH } from './browser.js';

describe.skipIf(!executablePath && !process.env['CI'])('the page, in Chromium', () => {
  let site: Awaited<ReturnType<typeof openSite>>;
  let page: Page;

  beforeAll(async () => {
    site = await openSite();
    page = site.page;
    return () => site.close();
  });
  afterEach(() => {
    expect(site.errors).toEqual([]);
  });
  afterAll(() => {
    expect(new Set(site.requests)).toEqual(new Set([SUB_PATH]));
  });

  const editor = () => page.getByRole('textbox', { name: 'Program' });
  const card = (name: string) => page.getByRole('region', { name });
  const texts = (name: string, selector: string) => card(name).locator(selector).allTextContents();
  const finished = () => page.locator('#results[data-state=fresh]').waitFor({ state: 'attached' });
  const verdicts = () => page.locator('#results .verdict').allTextContents();
  const notice = (text: string) => page.locator('#notice').getByText(text).waitFor();

  async function type(text: string) {
    await editor().press('ControlOrMeta+a');
    await page.keyboard.insertText(text);
  }

  async function run(text: string) {
    await type(text);
    await page.keyboard.press('Control+Enter');
    await finished();
  }

  test('opens on a leak, with the differences marked and the trace up to the refusal', async () => {
    await finished();
    expect(await verdicts()).toEqual(['Leaks', 'Refused: no leak', 'No leak']);
    expect(await texts('No enforcement', '.leak mark')).toEqual(["'small'", "'big'"]);
    expect(await texts('Facets', 'mark')).toEqual(['1', '3']);
    expect(await texts('Trace', 'ol:first-of-type .label')).toEqual(
      Array(2).fill(['Public', 'secret', 'secret', 'secret']).flat(),
    );
    expect(await texts('Trace', '.refused code')).toEqual([
      "write(log, 'small')",
      "write(log, 'big')",
    ]);
  });

  test('underlines a leak as it is typed, and not its secure twin', async () => {
    await type('unlabel(secret).bind((n) => write(vault, n))');
    await card('Compiler').getByText('Compiles').waitFor();
    expect(await page.locator('.cm-lintRange-error').count()).toBe(0);
    await type('unlabel(secret).bind((n) => write(log, n))');
    await card('Compiler').getByText('Leak<"secret", "may not flow to", Public>').waitFor();
    expect((await page.locator('.cm-lintRange-error').allTextContents()).join('')).toBe(
      'write(log, n)',
    );
    expect(await page.locator('#results').getAttribute('data-state')).toBe('stale');
  });

  test('shows a type on hover and by key, and completes a name', async () => {
    await type('const opened = unlabel(secret);\nunlabel');
    await editor().getByText('opened').hover();
    await page.locator('.hover').getByText('opened: LIO<"secret", number, string>').waitFor();
    await page.mouse.move(0, 0);
    await page.keyboard.press('ControlOrMeta+i');
    await page.locator('.hover').getByText('Raises the current label').waitFor();
    await page.keyboard.type('(adasN');
    await page.getByRole('option', { name: 'adasNote' }).waitFor();
    await page.keyboard.press('Escape');
  });

  test('can be used with the keyboard alone', async () => {
    await type('unlabel(secret).bind((n) => write(vault, n))');
    for (const secret of ['7', '8']) {
      await page.keyboard.press('Tab');
      await page.keyboard.type(secret);
    }
    await page.keyboard.press('Enter');
    await finished();
    expect(await texts('Monitor', 'mark')).toEqual(['7', '8']);
  });

  test('runs a choice from the menu, with its own secrets', async () => {
    await page.getByLabel('Example').selectOption({ label: 'isCold, a client of facets' });
    await finished();
    expect(await verdicts()).toEqual(['Leaks', 'Does not apply', 'No leak']);
    expect(await texts('Facets', 'thead th')).toContain('If the secret is 30');
  });

  test('ends an endless loop with a message, and keeps the runs that finished', async () => {
    await run('unlabel(secret).bind((n) => { while (n === 30); return write(vault, n); })');
    expect(await verdicts()).toEqual(Array(3).fill('Did not finish'));
    expect(await texts('Monitor', '.ending td')).toEqual([
      'Finished',
      'Stopped after 3 seconds. Is there an endless loop?',
    ]);
    // Only the compiler's is left.
    await expect.poll(() => page.workers().length, { timeout: 30_000 }).toBe(1);
  });

  test('keeps output, failures and errors as text', async () => {
    const markup = '<img src=x onerror=alert(1)>';
    await run(`const x: 1 = '${markup}'; write(log, x).bind(() => LIO.throw(x))`);
    await card('Compiler').getByText(markup).waitFor();
    expect(await texts('Monitor', 'td')).toEqual([
      `'${markup}'`,
      `'${markup}'`,
      `Failed: '${markup}'`,
    ]);
    expect(await page.locator('main img[src=x]').count()).toBe(0);
  });

  test('takes no report that is malformed or too large', async () => {
    const lines = "Array(999).fill({ to: 'public', text: '' })";
    await run(`postMessage({ status: 'done', ending: '', steps: [], lines: ${lines} }); LIO.of(0)`);
    expect(await texts('Monitor', '.ending td')).toEqual([expect.stringContaining('of its own')]);
  });

  test('gives a program no network, and none of the host’s storage', async () => {
    // The worker ends with its report, so this holds the report back until each try has ended.
    await run(`const url = '${site.origin}/reached', report = postMessage;
      const tries = [
        () => fetch(url, { mode: 'no-cors' }),
        () => importScripts(url),
        () => import(url),
        () => { const request = new XMLHttpRequest(); request.open('GET', url, false); request.send(); },
        () => new Promise((open, error) => Object.assign(new EventSource(url), { onopen: open, onerror: error })),
        () => new Promise((open, error) => Object.assign(new WebSocket(url.replace('http', 'ws')), { onopen: open, onerror: error })),
        () => indexedDB.open('x'),
        () => caches.keys(),
        () => navigator.storage.getDirectory(),
      ];
      globalThis.postMessage = async (done) => {
        const ends = await Promise.allSettled(tries.map(async (attempt) => attempt()));
        report({ ...done, lines: ends.map(({ status }) => ({ to: 'public', text: status })) });
      };
      LIO.of(0)`);
    expect(await texts('Monitor', 'td:last-child li')).toEqual(Array(9).fill('rejected'));
    expect(site.requests).toEqual([SUB_PATH]);
  });

  test('fits a phone, even with long lines', async () => {
    await page.setViewportSize({ width: 320, height: 640 });
    await run(`unlabel(secret).bind((n) => write(log, '${'x'.repeat(200)}' + n))`);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(320);
    await page.setViewportSize({ width: 1280, height: 720 });
  });

  test('says so when a link is damaged, and keeps the text', async () => {
    await type('LIO.of(1)');
    const fragment = await toFragment({ text: 'LIO.of(2)', secrets: [1, 2] });
    await page.goto(site.origin + SUB_PATH + fragment.slice(0, -4));
    await notice('This link is damaged');
    expect(await editor().textContent()).toBe('LIO.of(1)');
  });

  test('shares a link, whose program runs only when asked', async () => {
    await type("write(log, 'shared')");
    await page.getByRole('button', { name: 'Share' }).click();
    await notice('The link is copied.');
    const link = await page.evaluate(() => navigator.clipboard.readText());

    await page.goto('about:blank');
    const workers: string[] = [];
    page.on('worker', (worker) => workers.push(worker.url().slice(0, 5)));
    await page.goto(link);
    await notice('has not run');
    await card('Compiler').getByText('Compiles').waitFor();
    expect([workers, await verdicts()]).toEqual([['blob:'], []]);

    // To edit it is not yet to ask.
    await page.getByLabel('First secret').fill('5');
    await editor().press('ControlOrMeta+End');
    await page.keyboard.insertText('.map((n: string) => n)');
    await card('Compiler').getByText('Does not compile').waitFor();
    expect([workers, await verdicts()]).toEqual([['blob:'], []]);

    await page.getByRole('button', { name: 'Run' }).click();
    await finished();
    expect(await texts('Facets', 'li')).toEqual(["'shared'", "'shared'"]);
  });
});
