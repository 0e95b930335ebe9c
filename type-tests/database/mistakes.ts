// Each case is a right policy. Its comment gives the mistaken twin, and the test has what its error must say.
import { Public } from 'typed-ifc';
import { both, database, either, ownedBy, through, when } from 'typed-ifc/kysely';
import * as pg from 'typed-ifc/pg';
import { ada, login, me, pool, staff } from './rules-policy.js';

interface DB {
  chats: { id: number; userId: string; title: string };
  messages: { chatId: number; userId: string; text: string };
}

const { tables } = database<DB>({ pool });
const one = database<Pick<DB, 'chats'>>({ pool }).tables;
const inSql = pg.database({ pool }).tables;
const open = { otherColumns: Public, read: Public, write: Public };
const chats = { ...open, columns: { title: me } };
const listed = { columns: { userId: Public, title: me }, read: me, write: me };
const lookups = { exact: ['title'] as const, widened: ['title'] };
const parts = {
  none: {},
  extra: { unless: staff },
  id: { columns: { ...listed.columns, id: Public } },
};

export default {
  'a table has no policy': () =>
    database<DB /* leak: DB & { keys: object } */>({ pool }).tables({
      chats: { ...chats, read: me },
      messages: open,
    }),
  'a table is unknown': () =>
    database<DB /* leak: Pick<DB, 'chats'> */>({ pool }).tables({ chats, messages: open }),
  'through names an unknown table': () =>
    tables({ chats, messages: { ...open, read: through('chatId', 'chats' /* leak: 'chat' */) } }),
  'a through in a through names an unknown table': () =>
    tables({
      chats,
      messages: {
        ...open,
        read: through('chatId', 'chats', through('id', 'chats' /* leak: 'rooms' */)),
      },
    }),
  'columns names an unknown column': () =>
    one({ chats: { ...open, columns: { title /* leak: titel */: me } } }),
  'ownedBy names an unknown column': () =>
    one({ chats: { ...chats, read: ownedBy({ user: 'userId' /* leak: 'owner' */ }) } }),
  'the label of a column names an unknown column': () =>
    one({
      chats: { ...open, columns: { title: ownedBy({ user: 'userId' /* leak: 'owner' */ }) } },
    }),
  'a scope of write names an unknown column': () =>
    one({
      chats: {
        ...chats,
        write: { insert: me, update: me, delete: when({ id /* leak: key */: 1 }) },
      },
    }),
  'when names an unknown column': () =>
    one({ chats: { ...chats, read: either(me, both(staff, when({ id /* leak: key */: 1 }))) } }),
  'through names an unknown column': () =>
    tables({ chats, messages: { ...open, read: through('chatId' /* leak: 'chat' */, 'chats') } }),
  'the rule of through names a column of the child': () =>
    tables({
      chats,
      messages: {
        ...open,
        read: either(me, through('chatId', 'chats', when({ id /* leak: chatId */: 1 }))),
      },
    }),
  'setBy names an unknown column': () =>
    one({ chats: { ...chats, setBy: { title /* leak: titel */: staff } } }),
  'the rule of setBy names an unknown column': () =>
    one({ chats: { ...chats, setBy: { title: when({ id /* leak: key */: 1 }) } } }),
  'the list of lookup names an unknown column': () =>
    one({ chats: { ...chats, lookup: ['title' /* leak: 'titel' */] } }),
  'a label of lookup is for an unknown column': () =>
    one({ chats: { ...chats, lookup: { title /* leak: titel */: login } } }),
  'a label of lookup is granted': () =>
    one({
      chats: {
        ...chats,
        grants: { project /* leak: user */: { id: 'id', to: me } },
        lookup: { title: ada },
      },
    }),
  'nullIsPublic names an unknown column': () =>
    one({ chats: { ...chats, nullIsPublic: ['title' /* leak: 'titel' */] } }),
  'the id of a grant is an unknown column': () =>
    one({ chats: { ...chats, grants: { chat: { id: 'id' /* leak: 'key' */, to: me } } } }),
  'a grant in a list is to an unknown column': () =>
    one({
      chats: {
        ...chats,
        grants: { chat: [{ id: 'id', to: ownedBy({ user: 'userId' /* leak: 'owner' */ }) }] },
      },
    }),
  'a list of columns lacks as const': () =>
    one({ chats: { ...chats, lookup: lookups.exact /* leak: widened */ } }),
  'an option is unknown': () =>
    one({ chats: { ...chats, setBy /* leak: setby */: { title: staff } } }),
  'a grant has an unknown option': () =>
    one({
      chats: { ...chats, grants: { chat: { id: 'id', to: me, ...parts.none /* leak: extra */ } } },
    }),
  'write has an unknown option': () =>
    one({
      chats: {
        ...chats,
        write: { insert: me, update: me, delete: me, ...parts.none /* leak: extra */ },
      },
    }),
  'a column has no label': () => one({ chats: { ...listed, ...parts.id /* leak: none */ } }),
  'a scope reads a secret column': () =>
    one({ chats: { ...chats, read: when({ userId /* leak: title */: 'a' }) } }),
  'the id of a grant is a secret column': () =>
    one({ chats: { ...chats, grants: { chat: { id: 'id' /* leak: 'title' */, to: me } } } }),
  'a rule reads a column that is secret by otherColumns': () =>
    one({ chats: { ...open, otherColumns: Public /* leak: staff */, read: me } }),
  'otherColumns reads a column that it makes secret': () =>
    one({ chats: { ...open, columns: { userId /* leak: id */: Public }, otherColumns: me } }),
  'the rule of through reads a secret of the parent': () =>
    tables({
      chats,
      messages: {
        ...open,
        read: through('chatId', 'chats', when({ userId /* leak: title */: 'a' })),
      },
    }),
  'plain SQL has a through of an unknown table': () =>
    inSql({ chats, messages: { ...open, read: through('chatId', 'chats' /* leak: 'chat' */) } }),
  'plain SQL has a rule over an unlisted column': () =>
    inSql({ chats: { ...listed, read: ownedBy({ user: 'userId' /* leak: 'owner' */ }) } }),
  'plain SQL has a lookup of an unlisted column': () =>
    inSql({ chats: { ...listed, lookup: ['title' /* leak: 'titel' */] } }),
  'plain SQL has public nulls of an unlisted column': () =>
    inSql({ chats: { ...listed, nullIsPublic: ['title' /* leak: 'titel' */] } }),
  'plain SQL has an unknown option': () =>
    inSql({ chats: { ...chats, setBy /* leak: setby */: { title: staff } } }),
  'plain SQL has a rule over a column that is secret by otherColumns': () =>
    inSql({ chats: { ...open, otherColumns: Public /* leak: staff */, read: me } }),
};
