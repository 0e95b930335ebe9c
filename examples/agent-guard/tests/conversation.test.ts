// In process, since only here can a test cancel a call in the very middle of its read.
import { read } from 'typed-ifc';
import { source } from 'typed-ifc/trusted';
import { expect, test, vi } from 'vitest';
import type { Tool } from '../app/tools.js';
import { newWorld, refusedAsPrivate } from './harness.js';

test('a private read that is cancelled midway still raises the label', async () => {
  const world = newWorld();
  // The policy reads its folder when it is loaded.
  vi.stubEnv('AGENT_GUARD_FOLDER', world.root);
  const { secret } = await import('../policy.js');
  const { tools } = await import('../app/tools.js');
  const { Conversation } = await import('../conversation.js');

  const post = tools.find(({ name }) => name === 'post_public');
  if (!post) throw new Error('There is no post_public.');
  const controller = new AbortController();
  const cancelling = source(secret, () => {
    controller.abort();
    return Promise.resolve('a secret');
  });
  const reader: Tool = { ...post, name: 'reader', run: () => read(cancelling) };

  const conversation = new Conversation();
  const { signal } = new AbortController();
  await conversation.call(post, 'before', signal);
  await conversation.call(reader, '', controller.signal);
  expect(await conversation.call(post, 'after', signal)).toEqual(refusedAsPrivate);
  expect(world.posts()).toEqual(['before']);
});
