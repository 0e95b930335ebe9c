import { mkdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import type { StdioClientTransport } from '@modelcontextprotocol/client/stdio';
import { expect, onTestFinished, test } from 'vitest';
import { callTool, connect, launch } from '../demo/host.js';
import { salaries, type StandIns } from '../demo/stand-ins.js';
import { bundle } from './bundle.js';
import { newAgent, newWorld, refusedAsPrivate, refusedAsUntrusted, start } from './harness.js';

const privateLine = '{"version":1,"label":"ifc1[private]"}';
const untrustedLine = '{"version":1,"label":"ifc1[untrusted]"}';

function store(world: StandIns, contents: string | Buffer): void {
  mkdirSync(world.at('operator/labels'), { recursive: true });
  writeFileSync(world.labelFile(), contents);
}

test('the label outlasts a kill right after a private read, until the operator resets it', async () => {
  const { world, client, readPrivate } = await start();
  const { pid } = client.transport as StdioClientTransport;
  if (!pid) throw new Error('The server has no process.');
  expect((await readPrivate()).text).toBe(salaries);
  process.kill(pid, 'SIGKILL');

  const { post } = await newAgent(world);
  expect(await post(salaries)).toEqual(refusedAsPrivate);
  expect(readFileSync(world.labelFile(), 'utf8')).toBe(`${privateLine}\n`);
  world.reset();
  await post('a new chat');
  expect(world.posts()).toEqual(['a new chat']);
});

test('a restart or a reset voids an approval', async () => {
  const first = await start();
  const { world } = first;
  await first.readUntrusted();
  await first.act('restart web');
  world.approve('restart web');
  await first.client.close();

  const { act, readUntrusted } = await newAgent(world);
  expect(await act('restart web')).toEqual(refusedAsUntrusted);
  world.approve('restart web');
  world.reset();
  await readUntrusted();
  expect(await act('restart web')).toEqual(refusedAsUntrusted);
  expect(world.actions()).toEqual([]);
});

test('two processes on one folder share the label, and lose no tag when they race', async () => {
  const world = newWorld();
  const [one, two] = await Promise.all([newAgent(world), newAgent(world)]);
  for (let round = 0; round < 20; round++) {
    const replies = await Promise.all([one.readPrivate(), two.readUntrusted()]);
    expect(replies.filter(({ isError }) => isError)).toEqual([]);
    expect(await two.post('leak')).toEqual(refusedAsPrivate);
    expect(world.audit().at(-1)).toMatchObject({ from: 'private & untrusted' });
    world.reset();
  }
});

test('a file that an editor has saved keeps its meaning, and can be added to', async () => {
  const { world, post, act, readPrivate } = await start();
  for (const text of [
    untrustedLine,
    `\uFEFF${untrustedLine}\r\n`,
    `\n  { "label": "ifc1[untrusted]", "version": 1 }  \n\n`,
  ]) {
    store(world, text);
    expect(await act('anything')).toEqual(refusedAsUntrusted);
    await readPrivate();
    expect(await post('leak')).toEqual(refusedAsPrivate);
  }
});

test('a damaged file stops every call, says why, and is left as it is', async () => {
  const { world, post, readPrivate } = await start();
  const cases: [string | Buffer, string][] = [
    ['', 'is empty'],
    [`${untrustedLine}\n${privateLine.slice(0, -3)}`, 'line 2 is not JSON'],
    ['\0'.repeat(40), 'line 1 is not JSON'],
    ['{"label":"ifc1[]"}', 'line 1 is not of the form'],
    ['{"version":1,"label":"private"}', 'line 1 has a malformed label'],
    ['{"version":1,"label":"ifc1[privat]"}', 'line 1 has a tag that the policy does not know'],
    ['{"version":2,"tags":[]}', 'line 1 is from a newer version'],
    [Buffer.from(`\uFEFF${privateLine}\n`, 'utf16le'), 'line 1 is not in UTF-8'],
  ];
  for (const [contents, why] of cases) {
    store(world, contents);
    for (const { text } of [await post('leak'), await readPrivate()]) {
      expect(text).toContain(`Stopped: operator/labels/default.jsonl ${why}`);
    }
    expect(readFileSync(world.labelFile())).toEqual(Buffer.from(contents));
  }
  expect(world.posts()).toEqual([]);
});

test('a file that cannot be read does not pass for a reset', async () => {
  const { world, post } = await start();
  mkdirSync(world.labelFile(), { recursive: true });
  expect((await post('leak')).text).toContain('cannot be read (EISDIR)');
  rmSync(world.labelFile(), { recursive: true });
  symlinkSync(world.at('gone'), world.labelFile());
  expect((await post('leak')).text).toContain('cannot be read (ELOOP)');
  expect(world.posts()).toEqual([]);
});

test('what was read is not sent if the label cannot be written', async () => {
  const world = newWorld();
  // A limit on the size of files stops even root, as permissions would not.
  const client = await connect({
    command: 'sh',
    args: ['-c', 'ulimit -f 0 && exec "$0" "$1"', process.execPath, bundle],
    env: { ...launch(world.root).env },
  });
  onTestFinished(() => client.close());
  expect(await callTool(client, 'read_private', { name: 'salaries.txt' })).toEqual({
    text: 'Stopped: operator/labels/default.jsonl cannot be written (EFBIG). The operator must mend it, or end this chat and delete it.',
    isError: true,
  });
});
