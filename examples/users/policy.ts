import { principal, Public, tag } from 'typed-ifc';
import type { Sendable } from 'typed-ifc';
import { database, ownedBy } from 'typed-ifc/kysely';
import { reveal } from 'typed-ifc/trusted';
import { pool } from './connect.js';

interface DB {
  users: { id: string; name: string; email: string; hash: string };
  notes: { owner: string; text: string };
}

const [me, owner] = [ownedBy({ user: 'id' }), ownedBy({ user: 'owner' })];

export const data = database<DB>({ pool }).tables({
  users: {
    columns: { id: Public, name: Public, email: me, hash: tag('password') },
    read: Public,
    write: me,
  },
  notes: { columns: { owner: Public, text: owner }, read: owner, write: owner },
});

export function sessionOf(id: string) {
  const viewer = principal('user', id);
  const reply = <V>(body: Sendable<`user:${string}`, V>) => JSON.stringify(reveal(viewer, body));
  return { db: data.as(viewer).db, reply };
}

export type Session = ReturnType<typeof sessionOf>;
