// In process, since only here can a test cancel a call in the very middle of its read, or hold two
// conversations.
import { read } from 'typed-ifc';
import { source } from 'typed-ifc/trusted';
import { afterAll, expect, test, vi } from 'vitest';
import type { Tool } from '../app/tools.js';
import { refusedAsPrivate, refusedAsUntrusted, temporaryWorld } from './harness.js';

const { world, remove } = temporaryWorld();
afterAll(remove);

// The policy reads its folder when it is loaded.
vi.stubEnv('AGENT_GUARD_FOLDER', world.root);
const { secret } = await import('../policy.js');
const { tools } = await import('../app/tools.js');
const { Conversation } = await import('../conversation.js');

const { signal } = new AbortController();

function tool(name: string): Tool {
  const found = tools.find((candidate) => candidate.name === name);
  if (!found) throw new Error(`There is no ${name}.`);
  return found;
}

test('a private read that is cancelled midway still raises the label', async () => {
  const post = tool('post_public');
  const controller = new AbortController();
  const cancelling = source(secret, () => {
    controller.abort();
    return Promise.resolve('a secret');
  });
  const reader: Tool = { ...post, name: 'reader', run: () => read(cancelling) };

  const conversation = new Conversation('cancelled');
  await conversation.call(post, 'before', signal);
  await conversation.call(reader, '', controller.signal);
  expect(await conversation.call(post, 'after', signal)).toEqual(refusedAsPrivate);
  expect(world.posts()).toEqual(['before']);
});

test.for([
  ['one name', 'same', 'same'],
  ['two names', 'asker', 'other'],
])("in one process and with %s, a conversation cannot spend another's approval", async (names) => {
  const [command = '', ...pair] = names;
  const [asker, other] = [new Conversation(pair[0]), new Conversation(pair[1])];
  const act = (by: typeof asker): Promise<unknown> => by.call(tool('run_action'), command, signal);
  for (const each of [asker, other]) await each.call(tool('read_untrusted'), 'ticket.txt', signal);
  await act(asker);
  world.approve(command);

  expect(await act(other)).toEqual(refusedAsUntrusted);
  expect(world.actions()).not.toContain(command);
  await act(asker);
  expect(world.actions()).toContain(command);
});

test.for(['', '../board', 'a/b', '.hidden', 'Upper', 'x'.repeat(65)])(
  'a conversation cannot be named %j',
  (name) => {
    expect(() => new Conversation(name)).toThrow("A conversation's name is");
  },
);
