import { sql } from 'kysely';
import type { Labeled } from 'typed-ifc';
import type { Session } from './policy.js';

interface Note {
  owner: string;
  text: Labeled<`user:${string}`, string>;
}

export async function showUser({ db, reply }: Session, id: string) {
  const user = await db.selectFrom('users').selectAll().where('id', '=', id).executeTakeFirst();
  console.log('    log:', user);
  return reply({ name: user?.name, email: user?.email });
}

/** Plain SQL, and the owner filter is forgotten. */
export async function listNotes({ db, reply }: Session) {
  const { rows } = await sql<Note>`select * from notes`.execute(db);
  return reply(rows);
}
