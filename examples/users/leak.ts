import type { Session } from './policy.js';

export async function showUser({ db, reply }: Session, id: string) {
  const user = await db.selectFrom('users').selectAll().where('id', '=', id).executeTakeFirst();
  return reply({ user });
}
