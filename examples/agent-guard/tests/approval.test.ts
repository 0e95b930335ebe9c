import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { newAgent, newWorld, refusedAsPrivate, refusedAsUntrusted, start } from './harness.js';

async function startApproved(command: string): ReturnType<typeof start> {
  const started = await start();
  await started.readUntrusted();
  await started.act(command);
  started.world.approve(command);
  return started;
}

test('an approval runs exactly its call, is audited, and leaves the label as it was', async () => {
  const { world, act } = await startApproved('restart web');
  for (const near of ['restart web ', 'Restart web', 'restart web; drop database']) {
    expect(await act(near)).toEqual(refusedAsUntrusted);
  }
  expect(await act('restart web')).toEqual({ text: 'Done.', isError: false });
  expect(await act('anything else')).toEqual(refusedAsUntrusted);

  expect(world.actions()).toEqual(['restart web']);
  expect(world.audit().filter(({ kind }) => kind !== 'refusal')).toMatchObject([
    { call: 'run_action {"command":"restart web"}', kind: 'approval' },
    {
      call: 'run_action {"command":"restart web"}',
      kind: 'release',
      operation: 'write',
      name: 'operator',
      from: 'untrusted',
      to: 'Public',
    },
  ]);
});

test('a spent approval is void even if its file is put back, and a new one works', async () => {
  const { world, act, readUntrusted } = await start();
  await readUntrusted();
  await act('restart web');
  const { id, call } = world.approve('restart web');
  await act('restart web');

  writeFileSync(world.at('operator/approved', id), `${call}\n`);
  expect(await act('restart web')).toEqual(refusedAsUntrusted);
  expect(await act('restart web')).toEqual(refusedAsUntrusted);
  expect(world.actions()).toEqual(['restart web']);

  world.approve('restart web');
  await act('restart web');
  expect(world.actions()).toEqual(['restart web', 'restart web']);
});

test('of five concurrent calls with one approval, one runs', async () => {
  const { world, act } = await startApproved('restart web');
  const replies = await Promise.all(Array.from({ length: 5 }, () => act('restart web')));
  expect(replies.filter(({ isError }) => isError)).toEqual(Array(4).fill(refusedAsUntrusted));
  expect(world.actions()).toEqual(['restart web']);
});

test('an approval works only in the conversation that asked', async () => {
  const world = newWorld();
  const [asker, other] = await Promise.all([newAgent(world), newAgent(world)]);
  await Promise.all([asker.readUntrusted(), other.readUntrusted()]);
  await asker.act('restart web');
  world.approve('restart web');

  expect(await other.act('restart web')).toEqual(refusedAsUntrusted);
  expect(await other.act('restart web')).toEqual(refusedAsUntrusted);
  expect(world.actions()).toEqual([]);
  await asker.act('restart web');
  expect(world.actions()).toEqual(['restart web']);
});

test('the monitor refuses to release an approved call once private data is read', async () => {
  const { world, act, readPrivate } = await startApproved('second');
  await act('first');
  world.approve('first');
  await act('first');
  await readPrivate();

  expect(await act('second')).toEqual(refusedAsPrivate);
  expect(world.actions()).toEqual(['first']);
  expect(world.audit().at(-1)).toMatchObject({ kind: 'refusal', from: 'private & untrusted' });
});

test('an approval that cannot be audited does not act', async () => {
  const { world, act } = await startApproved('restart web');
  rmSync(world.at('operator/audit.jsonl'));
  mkdirSync(world.at('operator/audit.jsonl'));
  expect((await act('restart web')).text).toBe('Stopped: the audit log cannot be written.');
  expect(world.actions()).toEqual([]);

  rmSync(world.at('operator/audit.jsonl'), { recursive: true });
  await act('restart web');
  world.approve('restart web');
  await act('restart web');
  expect(world.actions()).toEqual(['restart web']);
});

test("a command that could hide text on the operator's screen never reaches it", async () => {
  const { world, act, readUntrusted } = await start();
  await readUntrusted();
  for (const command of ['ls\n', 'rm\u001b[2Kls', 'ls \u202emr', 'ls']) await act(command);
  expect(world.pending()).toMatchObject([{ call: 'run_action {"command":"ls"}' }]);
});
