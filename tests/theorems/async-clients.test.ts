import { expect, test } from 'vitest';
import { checkAsyncClient } from '../../evidence/programs/async-client.js';
import { runManyAsyncClients } from '../../evidence/programs/evidence.js';

test('what 2,000 async clients print and send rests on no secret but what they release', async () => {
  const uses = await runManyAsyncClients(2000);
  const forms = ['send to a sink', 'send to a service', 'confine', 'release', 'reveal', 'try'];
  const traps = ['Promise.all', 'labeled twice', 'secret cycle', 'getter', 'failing sink'];
  expect([...forms, ...traps].filter((form) => (uses.get(form) ?? 0) < 20)).toEqual([]);
});

test('a client that releases is told apart, unless it says so', async () => {
  const client = (...used: string[]) =>
    checkAsyncClient({ code: 'print(release(rightA, xA))', used: new Set(used), observer: 'P' }, 0);
  await expect(client()).rejects.toThrow('P tells');
  await client('release');
});
