// The service without labels: the same HTTP layer, routes, validation, SQL and log.
import type { Logger } from 'pino';
import {
  NAME_TAKEN,
  NO_NOTE,
  NO_TOKEN,
  noSuchUsers,
  WRONG_LOGIN,
  type Reply,
} from '../app/reply.js';
import { routeOf } from '../app/routes.js';
import {
  checkBefore,
  checkId,
  checkName,
  checkPassword,
  checkSharedWith,
  checkText,
} from '../app/validate.js';
import { readerView, strangerView } from '../app/views.js';
import type { Incoming } from '../platform/http.js';
import { hashPassword, verifyPassword } from '../platform/passwords.js';
import { startServer } from '../platform/server.js';
import type { Store } from '../platform/store.js';
import type { Request } from '../policy.js';

const fieldsOf = ({ body }: Incoming): Request['body'] =>
  body && { fields: Object.keys(body), name: body['name'], sharedWith: body['sharedWith'] };

async function signUp(store: Store, incoming: Incoming): Promise<Reply> {
  const name = checkName(fieldsOf(incoming));
  if (!name.ok) return name.reply;
  const password = checkPassword(incoming.body?.['password']);
  if (!password.ok) return password.reply;
  const added = await store.addUser(name.value, await hashPassword(password.value));
  return added ? { status: 201, body: { name: name.value } } : NAME_TAKEN;
}

async function logIn(store: Store, logger: Logger, incoming: Incoming): Promise<Reply> {
  const name = checkName(fieldsOf(incoming));
  if (!name.ok) return name.reply;
  const password = checkPassword(incoming.body?.['password']);
  const accepted = await verifyPassword(
    password.ok ? password.value : '',
    await store.hashOf(name.value),
  );
  logger.info({ event: 'login', accepted, user: accepted ? name.value : undefined });
  if (!accepted) return password.ok ? WRONG_LOGIN : password.reply;
  return { status: 200, body: { token: await store.issueToken(name.value) } };
}

async function addNote(store: Store, owner: string, incoming: Incoming): Promise<Reply> {
  const sharedWith = checkSharedWith(fieldsOf(incoming));
  if (!sharedWith.ok) return sharedWith.reply;
  const unknown = await store.unknownUsers(sharedWith.value);
  if (unknown.length > 0) return noSuchUsers(unknown);
  const text = checkText(incoming.body?.['text']);
  if (!text.ok) return text.reply;
  const readers = [...new Set([owner, ...sharedWith.value])];
  const id = await store.addNote({ owner, readers, label: '', text: text.value });
  return { status: 201, body: { id } };
}

async function getNote(store: Store, reader: string, rawId: string): Promise<Reply> {
  const id = checkId('id', rawId);
  if (!id.ok) return id.reply;
  const [row] = await store.findNotes({ select: 'one', id: id.value, reader });
  return row === undefined ? NO_NOTE : { status: 200, body: readerView(row, row.text) };
}

async function listNotes(store: Store, reader: string, incoming: Incoming): Promise<Reply> {
  const before = checkBefore(incoming.before);
  if (!before.ok) return before.reply;
  const rows = await store.findNotes({ select: 'readable', before: before.value, reader });
  return { status: 200, body: { notes: rows.map((row) => readerView(row, row.text)) } };
}

async function board(store: Store, reader: string, incoming: Incoming): Promise<Reply> {
  const before = checkBefore(incoming.before);
  if (!before.ok) return before.reply;
  const rows = await store.findNotes({ select: 'all', before: before.value });
  const notes = rows.map((row) =>
    row.readers.includes(reader) ? readerView(row, row.text) : strangerView(row),
  );
  return { status: 200, body: { notes } };
}

await startServer((store, logger) => async (incoming) => {
  const user = incoming.token === undefined ? undefined : await store.holderOf(incoming.token);
  const route = routeOf(incoming.method, incoming.path);
  logger.info({ event: 'request', route: route.name, user });

  if (route.name === 'none') return route.reply;
  if (route.name === 'signUp') return signUp(store, incoming);
  if (route.name === 'logIn') return logIn(store, logger, incoming);
  if (user === undefined) return NO_TOKEN;
  switch (route.name) {
    case 'addNote':
      return addNote(store, user, incoming);
    case 'getNote':
      return getNote(store, user, route.id);
    case 'listNotes':
      return listNotes(store, user, incoming);
    case 'board':
      return board(store, user, incoming);
  }
});
