import { randomBytes } from 'node:crypto';
import type pg from 'pg';
import { describe, expect, test } from 'vitest';
import { askForDigest, enrol, outbox, post } from '../harness/actions.js';
import { interleave } from '../harness/client.js';
import { hasNoServer, useServer } from './support/server.js';

const PATIENTLY = { timeout: 60_000, interval: 10 };

const count = async (client: pg.ClientBase, from: string) =>
  (await client.query<{ n: number }>(`SELECT count(*)::int AS n FROM ${from}`)).rows[0]?.n;

const WAITING = 'jobs WHERE payload IS NOT NULL';

describe.skipIf(hasNoServer)('the queue, on a PostgreSQL server', () => {
  const { newDatabase, connect, start, startWorker } = useServer();

  test('two instances and a worker lose and repeat nothing when one is killed', async () => {
    const database = await newDatabase();
    const [one, two, firstWorker] = await Promise.all([
      start(database),
      start(database),
      startWorker(database),
    ]);
    const [watcher, locker] = await Promise.all([connect(database), connect(database)]);
    const users = ['ada', 'bo', 'cy'];
    const tokens = await Promise.all(users.map((name) => enrol(one.send, name)));
    for (const [n, token] of tokens.entries()) await post(two.send, token, `note ${n}`);

    // A client that gets no reply asks the other instance.
    let retries = 0;
    const ask = (first: number, last: number) =>
      interleave(last - first, 6, async (index) => {
        const n = first + index;
        const [token = '', name] = [tokens[n % 3], `digest-${n}`];
        await askForDigest((n % 2 ? one : two).send, token, name).catch(() => {
          retries++;
          return askForDigest(two.send, token, name);
        });
      });

    /** Stops each write to `jobs` of one kind after it is made, and before it is committed. */
    async function holdEach(write: 'INSERT' | 'UPDATE') {
      await locker.query(`SELECT pg_advisory_lock(1);
        CREATE OR REPLACE FUNCTION hold() RETURNS trigger LANGUAGE plpgsql
          AS 'BEGIN PERFORM pg_advisory_xact_lock_shared(1); RETURN NULL; END';
        CREATE OR REPLACE TRIGGER hold AFTER ${write} ON jobs FOR EACH ROW EXECUTE FUNCTION hold()`);
    }
    const held = () =>
      count(
        watcher,
        `pg_stat_activity WHERE datname = current_database() AND wait_event = 'advisory'`,
      );
    const letGo = () => locker.query('SELECT pg_advisory_unlock(1)');

    // The worker dies when it has written a digest and marked its job.
    await holdEach('UPDATE');
    await ask(0, 30);
    await expect.poll(held, PATIENTLY).toBe(1);
    await firstWorker.stop('SIGKILL');
    await letGo();
    expect([await count(watcher, WAITING), await count(watcher, 'outbox')]).toEqual([30, 0]);

    // An instance dies when it has queued jobs, and has not yet said so.
    await holdEach('INSERT');
    const asking = ask(30, 300);
    await expect.poll(held, PATIENTLY).toBe(6);
    await one.stop('SIGKILL');
    await letGo();
    await asking;
    expect(retries).toBeGreaterThan(0);

    // Of two workers, one dies wherever it happens to be.
    const [doomed] = await Promise.all([startWorker(database), startWorker(database)]);
    await expect.poll(() => count(watcher, 'outbox'), PATIENTLY).toBeGreaterThan(0);
    await doomed.stop('SIGKILL');
    await expect.poll(() => count(watcher, WAITING), PATIENTLY).toBe(0);

    const { rows } = await watcher.query(
      'SELECT owner, name, text FROM outbox ORDER BY substr(name, 8)::int',
    );
    expect(rows).toEqual(
      Array.from({ length: 300 }, (_, n) => {
        const owner = users[n % 3] ?? '';
        return { owner, name: `digest-${n}`, text: `${owner}: note ${n % 3}` };
      }),
    );
  });

  test('a job is sealed, and waits for a worker that has its key', async () => {
    const database = await newDatabase();
    const key = randomBytes(32).toString('base64');
    const [withKey, without, worker] = await Promise.all([
      start(database, key),
      start(database),
      startWorker(database),
    ]);
    const client = await connect(database);
    const token = await enrol(withKey.send, 'ada');
    await post(withKey.send, token, 'a secret');
    await askForDigest(withKey.send, token, 'own-key');
    await askForDigest(without.send, token, 'stored-key');

    const names = async () => (await outbox(without.send, token)).map(({ name }) => name);
    await expect.poll(names, PATIENTLY).toEqual(['stored-key']);
    await expect.poll(worker.output, PATIENTLY).toContain('a key that is not in keys');
    const { rows } = await client.query<{ payload: string }>(`SELECT payload FROM ${WAITING}`);
    const parts = rows.flatMap(({ payload }) => payload.split('.'));
    expect(parts).toHaveLength(5);
    expect(parts.map((part) => Buffer.from(part, 'base64url')).join()).not.toContain('a secret');

    await worker.stop();
    await client.query('UPDATE jobs SET due = now()');
    await startWorker(database, key);
    await expect.poll(names, PATIENTLY).toEqual(['stored-key', 'own-key']);
  });

  test('a worker goes on after the database drops its connection during a job', async () => {
    const database = await newDatabase();
    const [{ send }, worker] = await Promise.all([start(database), startWorker(database)]);
    const [client, locker] = await Promise.all([connect(database), connect(database)]);
    const token = await enrol(send, 'ada');
    await locker.query('BEGIN; LOCK TABLE outbox');
    await askForDigest(send, token, 'kept');
    const blocked = `pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'`;
    await expect.poll(() => count(client, blocked), PATIENTLY).toBe(1);
    await client.query(`SELECT pg_terminate_backend(pid) FROM ${blocked}`);
    await locker.query('COMMIT');

    await expect.poll(() => count(client, 'jobs WHERE due > now()'), PATIENTLY).toBe(1);
    expect(worker.output()).toContain('job failed');
    await client.query('UPDATE jobs SET due = now()');
    await expect.poll(() => outbox(send, token), PATIENTLY).toEqual([{ name: 'kept', text: '' }]);
  });
});
