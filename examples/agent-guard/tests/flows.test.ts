import { rmSync, mkdirSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { callTool, connect, launch } from '../demo/host.js';
import { salaries, ticket } from '../demo/stand-ins.js';
import { newAgent, newWorld, refusedAsPrivate, refusedAsUntrusted, start } from './harness.js';

test('the command for a host starts the server from any directory', async () => {
  const world = newWorld();
  const client = await connect({ ...launch(world.root), cwd: world.root });
  onTestFinished(() => client.close());
  await callTool(client, 'post_public', { text: 'hello' });
  expect(world.posts()).toEqual(['hello']);
});

test.for([
  { protocol: '2025', mode: 'legacy' },
  { protocol: '2026', mode: { pin: '2026-07-28' } },
] as const)(
  'on the $protocol protocol, posts and actions pass before a private read and not after',
  async ({ mode }) => {
    const { world, post, act, readPrivate } = await start({ versionNegotiation: { mode } });
    await post('before');
    await act('before');
    expect(await readPrivate()).toEqual({ text: salaries, isError: false });
    expect(await post(salaries)).toEqual(refusedAsPrivate);
    expect(await act('after')).toEqual(refusedAsPrivate);

    expect(world.posts()).toEqual(['before']);
    expect(world.actions()).toEqual(['before']);
    expect(world.pending()).toEqual([]);
    expect(world.audit()).toMatchObject([
      { kind: 'refusal', operation: 'write', name: 'board', from: 'private' },
      { kind: 'refusal', operation: 'write', name: 'actions', from: 'private' },
    ]);
  },
);

test('after untrusted text, an action is refused while posts and reads still pass', async () => {
  const { world, post, act, readUntrusted, readPrivate } = await start();
  await post('before');
  await act('before');
  expect((await readUntrusted()).text).toBe(ticket);
  expect(await act('after')).toEqual(refusedAsUntrusted);
  await post('after');
  expect((await readPrivate()).text).toBe(salaries);
  expect((await readUntrusted()).text).toBe(ticket);

  expect(world.actions()).toEqual(['before']);
  expect(world.posts()).toEqual(['before', 'after']);
  expect(world.audit()).toMatchObject([{ kind: 'refusal', name: 'actions', from: 'untrusted' }]);
});

test('a failed read raises the label as a successful one does, and shows no path', async () => {
  const { world, post, act, readUntrusted, readPrivate } = await start();
  await act('before');
  expect((await readUntrusted('none')).text).toBe('No inbox file of that name can be read.');
  expect(await act('after')).toEqual(refusedAsUntrusted);
  await post('before');
  expect((await readPrivate('none')).text).toBe('No private file of that name can be read.');
  expect(await post('after')).toEqual(refusedAsPrivate);

  expect(world.actions()).toEqual(['before']);
  expect(world.posts()).toEqual(['before']);
});

test("one conversation's read does not restrict one of another name", async () => {
  const world = newWorld();
  const [reader, other] = await Promise.all([newAgent(world, 'reader'), newAgent(world, 'other')]);
  await reader.readPrivate();
  expect(await reader.post('from the reader')).toEqual(refusedAsPrivate);
  await other.post('from the other');
  expect(world.posts()).toEqual(['from the other']);
});

test('a broken board gives a fixed failure, and the conversation goes on', async () => {
  const { world, post, readPrivate } = await start();
  rmSync(world.at('board.jsonl'));
  mkdirSync(world.at('board.jsonl'));
  expect(await post('hello')).toEqual({ text: 'The post failed.', isError: true });
  expect((await readPrivate()).text).toBe(salaries);
});
