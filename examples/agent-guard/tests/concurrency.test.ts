import { execFileSync } from 'node:child_process';
import { readFileSync, rmSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { expect, test } from 'vitest';
import { callTool } from '../demo/host.js';
import type { StandIns } from '../demo/stand-ins.js';
import { refusedAsPrivate, refusedAsUntrusted, start } from './harness.js';

/** Makes a log a named pipe, so that a write to it waits until the returned function reads it. */
function hold(world: StandIns, log: string): () => Promise<string> {
  rmSync(world.at(log));
  execFileSync('mkfifo', [world.at(log)]);
  return () => readFile(world.at(log), 'utf8');
}

test('of calls sent at once, only posts ahead of the private read pass, and no tag is lost', async () => {
  const { world, post, readPrivate, readUntrusted } = await start();
  await Promise.all([post('ahead'), readPrivate(), readUntrusted(), post('behind')]);
  expect(await post('later')).toEqual(refusedAsPrivate);

  expect(world.posts()).toEqual(['ahead']);
  expect(world.audit()).toMatchObject(Array(2).fill({ from: 'private & untrusted' }));
});

test('a call that is cancelled while it waits its turn neither reads nor writes', async () => {
  const { world, client, post, act } = await start();
  const release = hold(world, 'actions.jsonl');
  const held = act('slow');

  const controller = new AbortController();
  const options = { signal: controller.signal };
  const cancelled = Promise.allSettled([
    callTool(client, 'post_public', { text: 'cancelled' }, options),
    callTool(client, 'read_private', { name: 'salaries.txt' }, options),
  ]);
  // A round trip shows that the server has seen all that was sent before it.
  await client.ping();
  controller.abort();
  await client.ping();
  await Promise.all([release(), held, cancelled]);

  await post('kept');
  expect(world.posts()).toEqual(['kept']);
});

test('an approved call that is cancelled midway finishes, and its approval is spent', async () => {
  const { world, client, act, readUntrusted } = await start();
  await readUntrusted();
  await act('restart web');
  world.approve('restart web');
  const release = hold(world, 'actions.jsonl');

  const controller = new AbortController();
  const call = callTool(
    client,
    'run_action',
    { command: 'restart web' },
    { signal: controller.signal },
  );
  await expect
    .poll(() => readFileSync(world.at('operator/audit.jsonl'), 'utf8'), { timeout: 20_000 })
    .toContain('"approval"');
  controller.abort();
  await expect(call).rejects.toThrow();
  await client.ping();

  expect(await release()).toBe('"restart web"\n');
  expect(await act('restart web')).toEqual(refusedAsUntrusted);
});
