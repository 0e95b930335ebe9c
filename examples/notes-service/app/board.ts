// One listing of everybody's notes. It is built without knowing the viewer: each note is a facet.
import { Hono } from 'hono';
import { Fac } from 'typed-ifc';
import { unscoped, type Env } from '../policy.js';
import { parse } from './input.js';
import { COLUMNS, page, shown } from './listing.js';
import { logged, signedIn } from './middleware.js';
import { Before } from './schemas.js';

export const board = new Hono<Env>();

board.get('/board', logged('board'), signedIn, async (c) => {
  const before = parse(Before, c.req.query('before'));
  const rows = await unscoped.selectFrom('notes').select(COLUMNS).$call(page(before)).execute();
  const notes = rows.map((note) => {
    const forReaders = note.text.map((text) => shown({ ...note, text }));
    return Fac.fromLabeled(forReaders, { id: note.id, owner: note.owner });
  });
  return c.env.reply({ notes });
});
