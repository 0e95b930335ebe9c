import { sql } from 'kysely';
import { logger } from '../platform/index.js';
import { unscoped } from '../policy.js';

/** Tells the operator of the notes whose stored label lets nobody read them. */
export async function logUnreadableNotes(): Promise<void> {
  const notes = await unscoped
    .selectFrom('notes')
    .select('id')
    .where(sql<boolean>`audience = '{}'`)
    .execute();
  for (const { id } of notes) logger.error({ note: id }, 'corrupt label');
}
