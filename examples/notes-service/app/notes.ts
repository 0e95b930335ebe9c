// No query here filters by user: `db` reads only the notes that are listed for the sender, and
// changes only those that they own.
import { Hono } from 'hono';
import type { Env } from '../policy.js';
import { Refusal } from './errors.js';
import { bodyWith, parse, secret } from './input.js';
import { COLUMNS, page, shown } from './listing.js';
import { logged, signedIn } from './middleware.js';
import { Before, Id, SharedWith } from './schemas.js';

type Db = Env['Bindings']['db'];

function found<Note>(note: Note | undefined): Note {
  if (note === undefined) throw new Refusal(404, 'no such note');
  return note;
}

/** The owner and these users, who must exist. */
async function readersOf(db: Db, owner: string, names: string[]): Promise<string[]> {
  if (names.length === 0) return [owner];
  const users = await db.selectFrom('users').select('name').where('name', 'in', names).execute();
  const unknown = names.filter((name) => !users.some((user) => user.name === name));
  if (unknown.length > 0) throw new Refusal(422, `no such user: ${unknown.join(', ')}`);
  return [...new Set([owner, ...names])];
}

export const notes = new Hono<Env>();

notes.get('/notes', logged('listNotes'), signedIn, async (c) => {
  const before = parse(Before, c.req.query('before'));
  const rows = await c.env.db.selectFrom('notes').select(COLUMNS).$call(page(before)).execute();
  return c.env.reply({ notes: rows.map(shown) });
});

notes.get('/notes/:id', logged('getNote'), signedIn, async (c) => {
  const id = parse(Id, c.req.param('id'));
  const note = await c.env.db
    .selectFrom('notes')
    .select(COLUMNS)
    .where('id', '=', id)
    .executeTakeFirst();
  return c.env.reply(shown(found(note)));
});

notes.post('/notes', logged('addNote'), signedIn, async (c) => {
  const { db, forReaders, reply } = c.env;
  const { sharedWith = [] } = bodyWith(c.env, 'text', 'sharedWith');
  const readers = await readersOf(db, c.var.me, parse(SharedWith, sharedWith));
  const text = forReaders(secret(c.env, 'text'), readers);
  const added = await db
    .insertInto('notes')
    .values({ owner: c.var.me, readers, audience: readers, text })
    .returning('id')
    .executeTakeFirstOrThrow();
  return reply(added, 201);
});

notes.post('/notes/:id/edit', logged('editNote'), signedIn, async (c) => {
  const { db, forReaders, reply } = c.env;
  const id = parse(Id, c.req.param('id'));
  bodyWith(c.env, 'text');
  const draft = secret(c.env, 'text');
  const edited = await db.transaction().execute(async (trx) => {
    // The lock keeps the audience as it is until the text that is labeled for it has been written.
    const locked = trx.selectFrom('notes').select('audience').where('id', '=', id).forUpdate();
    const { audience } = found(await locked.executeTakeFirst());
    // Under an edited label even the owner may be shut out, and must not overwrite what is there.
    if (!audience.includes(c.var.me)) return undefined;
    return trx
      .updateTable('notes')
      .set({ text: forReaders(draft, audience) })
      .where('id', '=', id)
      .returning(COLUMNS)
      .executeTakeFirst();
  });
  return reply(shown(found(edited)));
});

notes.post('/notes/:id/share', logged('shareNote'), signedIn, async (c) => {
  const { db, reshare, reply } = c.env;
  const id = parse(Id, c.req.param('id'));
  const names = parse(SharedWith, bodyWith(c.env, 'sharedWith').sharedWith);
  const readers = await readersOf(db, c.var.me, names);
  const shared = await reshare()
    .set({ readers, audience: readers })
    .where('id', '=', id)
    .returning(COLUMNS)
    .executeTakeFirst();
  return reply(shown(found(shared)));
});

notes.post('/notes/:id/delete', logged('deleteNote'), signedIn, async (c) => {
  const id = parse(Id, c.req.param('id'));
  const deleted = await c.env.db
    .deleteFrom('notes')
    .where('id', '=', id)
    .returning('id')
    .executeTakeFirst();
  return c.env.reply(found(deleted));
});
