import { expect, onTestFinished, test } from 'vitest';
import { enrol, post, texts } from '../harness/actions.js';
import { launch, type Server } from '../harness/process.js';
import { emptyDatabase } from './support/database.js';

test('a PGlite folder is refused to a second process until the first has died', async () => {
  const env = { DATA_DIR: emptyDatabase() };
  const start = async (): Promise<Server> => {
    const server = await launch({ env });
    onTestFinished(() => server.stop());
    return server;
  };

  const first = await start();
  const token = await enrol(first.send, 'user-a');
  await post(first.send, token, 'kept');
  await expect(start()).rejects.toThrow(/process \d+ holds/);

  await first.stop('SIGKILL');
  expect(await texts((await start()).send, token, '/notes')).toEqual(['kept']);
});
