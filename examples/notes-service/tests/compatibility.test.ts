// See fixtures/README.md for what the first release left behind.
import { PGlite } from '@electric-sql/pglite';
import { describe, expect, onTestFinished, test } from 'vitest';
import { texts } from '../harness/actions.js';
import type { Call, Send } from '../harness/client.js';
import { launch } from '../harness/process.js';
import { oldDatabase } from './support/database.js';
import { fixture, TOKENS } from './support/fixtures.js';
import { quick } from './support/quick.js';
import { hasNoServer, useServer } from './support/server.js';

interface Recorded {
  /** `as` names whose token is sent, `raw` has a character for each byte, and `pad` a length. */
  call: Omit<Call, 'raw'> & { as?: string; raw?: string; pad?: number };
}

const RECORDED = fixture('replies.jsonl')
  .toString()
  .trimEnd()
  .split('\n')
  .map((line) => JSON.parse(line) as Recorded);

async function expectSameReplies(send: Send, tokens: Record<string, string>) {
  expect(RECORDED).toHaveLength(302);
  for (const recorded of RECORDED) {
    const { as, raw, pad = 0, headers: given = {}, ...rest } = recorded.call;
    const token = as && tokens[as];
    const { status, headers, text } = await send({
      ...rest,
      token,
      raw: raw === undefined && !pad ? undefined : Buffer.from((raw ?? '').padEnd(pad), 'latin1'),
      headers: JSON.parse(JSON.stringify(given).replace('TOKEN', token ?? '')) as typeof given,
    });
    expect
      .soft({
        call: recorded.call,
        status,
        headers: { ...headers, date: undefined, 'keep-alive': undefined },
        text: text.replace(/"token":"[\w-]{43}"/, '"token":"TOKEN"'),
      })
      .toEqual(recorded);
  }
}

const ALL_ROWS = `
  SELECT to_jsonb(users) AS row FROM public.users
  UNION ALL SELECT to_jsonb(tokens) FROM public.tokens
  UNION ALL SELECT to_jsonb(notes) - 'audience' FROM public.notes ORDER BY 1`;

async function rowsIn(folder: string) {
  const db = await PGlite.create(folder);
  const { rows } = await db.query(ALL_ROWS);
  await db.close();
  return rows;
}

test('a folder of the first release keeps every row, and gets the same replies', async () => {
  const env = { DATA_DIR: oldDatabase() };
  const before = await rowsIn(env.DATA_DIR);
  const { send, stop } = await launch({ ...quick('main'), env });
  onTestFinished(() => stop());
  await expectSameReplies(send, TOKENS.folder);
  await stop();

  // Logging in as `expired` clears away that user's token.
  const kept = before.filter((row) => !JSON.stringify(row).includes('"expires":"2020'));
  expect(kept).toHaveLength(11 + 10 + 21);
  expect(await rowsIn(env.DATA_DIR)).toEqual(expect.arrayContaining(kept));
});

describe.skipIf(hasNoServer)('a server database of the first release', () => {
  const { newDatabase, connect, start } = useServer();

  test('keeps every row, gets the same replies, and can still be written as before', async () => {
    const database = await newDatabase();
    const client = await connect(database);
    await client.query(`${fixture('server.sql').toString()} RESET search_path`);
    const before = (await client.query(ALL_ROWS)).rows;

    const [{ send }] = await Promise.all([start(database), start(database)]);
    expect((await client.query(ALL_ROWS)).rows).toEqual(before);
    await expectSameReplies(send, TOKENS.server);

    // An instance of the first release may run beside this one. This is its insert.
    await client.query(`INSERT INTO notes (owner, readers, label, text)
      VALUES ('user-a', '{user-a,0}', 'ifc1[(user:0|user:user-a)]', 'from an old instance')`);
    expect(await texts(send, TOKENS.server['0'] ?? '', '/notes')).toContain('from an old instance');

    // And it must find the label that it would have written.
    const sharedWith = ['user_a', 'user', 'null', '0', '__proto__', 'user-a'];
    await send({ path: '/notes', token: TOKENS.server['user-b'], json: { text: 'x', sharedWith } });
    const { rows } = await client.query(`SELECT label FROM notes WHERE owner = 'user-b'`);
    expect(rows).toEqual([rows[0], rows[0]]);
  });
});
