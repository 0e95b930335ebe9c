import type { Session } from './policy.js';

export async function showUser({ db, reply }: Session, id: string) {
  const user = await db.selectFrom('users').selectAll().where('id', '=', id).executeTakeFirst();
  console.log('    log:', user);
  return reply({ name: user?.name, email: user?.email });
}

/** The owner filter is forgotten. */
export async function listNotes({ db, reply }: Session) {
  return reply(await db.selectFrom('notes').selectAll().execute());
}
