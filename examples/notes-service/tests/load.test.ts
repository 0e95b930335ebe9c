import { expect, onTestFinished, test } from 'vitest';
import { enrol, list, post, texts } from '../harness/actions.js';
import { interleave } from '../harness/client.js';
import { launch } from '../harness/process.js';
import { emptyDatabase } from './support/database.js';

const USERS = 100;
const REQUESTS = 10_000;

test('10,000 interleaved requests from 100 users show each their own data and nobody else’s', async () => {
  const { send, stop } = await launch({ env: { DATA_DIR: emptyDatabase() } });
  onTestFinished(() => stop());

  const users = await Promise.all(
    Array.from({ length: USERS }, async (_, n) => {
      const name = `user-${n}`;
      const token = await enrol(send, name);
      const text = `<text of ${name}>`;
      return { name, token, text, firstId: await post(send, token, text), written: 1 };
    }),
  );
  const userAt = (n: number): (typeof users)[number] => {
    const user = users[n % USERS];
    if (user === undefined) throw new RangeError('no such user');
    return user;
  };

  let done = 0;
  await interleave(REQUESTS, USERS, async (i) => {
    const me = userAt(i);
    const round = Math.floor(i / USERS);
    const { token } = me;
    // Neighbours are at different steps, so all routes are under way at once.
    const step = (i + round) % 10;
    if (step === 0) {
      await post(send, token, me.text);
      me.written++;
    } else if (step === 1) {
      // This page starts at the user's first note, and goes on with those of others.
      const page = await list(send, token, `/board?before=${Number(me.firstId) + 1}`);
      expect(page[0]?.text).toBe(me.text);
      expect(page.slice(1).filter((note) => 'text' in note)).toEqual([]);
    } else if (step < 4) {
      expect(new Set(await texts(send, token, '/notes'))).toEqual(new Set([me.text]));
    } else if (step < 7) {
      const reply = await send({ path: `/notes/${me.firstId}`, token });
      expect(reply.text.match(/<text of .*?>/g)).toEqual([me.text]);
    } else {
      const other = userAt(i + 1 + (round % (USERS - 1)));
      const reply = await send({ path: `/notes/${other.firstId}`, token });
      expect([reply.status, reply.text]).toEqual([404, '{"error":"no such note"}']);
    }
    done++;
  });

  expect(done).toBe(REQUESTS);
  for (const { token, text, written } of users) {
    expect(await texts(send, token, '/notes')).toEqual(Array(written).fill(text));
  }
});
