// Turns jobs into digests. It serves every user, and can read the notes of none.
import { setTimeout as sleep } from 'node:timers/promises';
import { sql } from 'kysely';
import { logger } from '../platform/index.js';
import { unscoped, unseal } from '../policy.js';

const IDLE_MS = 500;

type Db = typeof unscoped;

interface Job {
  readonly id: string;
  readonly owner: string;
  readonly name: string;
  readonly payload: string;
}

/** The job stays locked until the transaction ends, or its process dies. Other workers skip it. */
const takeJob = (trx: Db): Promise<Job | undefined> =>
  trx
    .selectFrom('jobs')
    .select(['id', 'owner', 'name', 'payload'])
    .where('payload', 'is not', null)
    .where('due', '<=', sql<Date>`now()`)
    .orderBy('due')
    .limit(1)
    .forUpdate()
    .skipLocked()
    .$narrowType<{ payload: string }>()
    .executeTakeFirst();

async function doJob(trx: Db, { id, owner, name, payload }: Job): Promise<void> {
  const { notes } = await unseal(payload);
  const text = notes.map((rows) => rows.map((note) => `${note.owner}: ${note.start}`).join('\n'));
  await trx.insertInto('outbox').values({ owner, name, text }).execute();
  await trx.updateTable('jobs').set({ payload: null }).where('id', '=', id).execute();
}

/** A job that fails is kept, since its key may yet reach this process, and holds up no other. */
async function postpone({ id }: Job): Promise<void> {
  const due = sql<Date>`now() + interval '1 minute'`;
  await unscoped.updateTable('jobs').set({ due }).where('id', '=', id).execute();
}

/** Gives whether a job was due. In one transaction, it is done entirely or not at all. */
async function workOnce(): Promise<boolean> {
  let job: Job | undefined;
  try {
    await unscoped.transaction().execute(async (trx) => {
      job = await takeJob(trx);
      if (job) await doJob(trx, job);
    });
  } catch (error) {
    logger.error({ job: job?.id, err: error }, 'job failed');
    // If the database is away this fails too, and the job is simply still due.
    if (job) await postpone(job).catch(() => undefined);
  }
  return job !== undefined;
}

export async function work(signal: AbortSignal): Promise<void> {
  logger.info('working');
  while (!signal.aborted) {
    // PGlite never waits for I/O, so without a timer between jobs no request would be served.
    await sleep((await workOnce()) ? 0 : IDLE_MS);
  }
}
