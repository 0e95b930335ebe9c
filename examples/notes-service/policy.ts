// Who may see what. Everything that app/ can reach is labeled here.
import type { Logger } from 'pino';
import {
  anyOf,
  call,
  declassify,
  dynamic,
  flowsTo,
  join,
  label,
  Labeled,
  principal,
  Public,
  tag,
  toLabeled,
  unlabel,
  type Dynamic,
  type Label,
  type LIO,
  type Service,
  type Sink,
} from 'typed-ifc';
import { decodeLabel, encodeLabel, privilege, service, sink } from 'typed-ifc/trusted';
import type { Incoming } from './platform/http.js';
import { hashPassword, verifyPassword } from './platform/passwords.js';
import type { NoteQuery, NoteRow, Store } from './platform/store.js';

/** Password hashes. No response and no log has this tag. */
export const hash = tag('hash');
/** For the sender of this request alone: the password they typed, the token they get. */
const sender = tag('sender');
const user = (name: string): Label<Dynamic> => dynamic(principal('user', name));
const nobody = dynamic(tag('nobody'));

const credentials = join(hash, sender);
const mayAnswerLogin = privilege(credentials, { name: 'login' });
const verify = service(credentials, (pair: readonly [string, string]) => verifyPassword(...pair));

/** The only use of the privilege: it releases whether a password fits a hash. */
export const passwordMatches = (
  password: Labeled<'sender', string>,
  stored: Labeled<'hash', string>,
): LIO<Public, boolean, 'hash' | 'sender'> =>
  toLabeled(
    credentials,
    unlabel(Labeled.all([password, stored])).bind((pair) => call(verify, pair)),
  )
    .bind((verdict) => declassify(mayAnswerLogin, verdict, Public))
    .bind(unlabel);

export type Note = Omit<NoteRow, 'label' | 'text'> & { readonly text: Labeled<Dynamic, string> };

export interface Services {
  readonly log: Sink<Public, Readonly<Record<string, string | boolean | undefined>>>;
  readonly addUser: Service<'sender', { name: string; password: string }, boolean>;
  readonly hashOf: Service<Public, string, Labeled<'hash', string>>;
  readonly issueToken: Service<Public, string, Labeled<'sender', string>>;
  readonly unknownUsers: Service<Public, readonly string[], string[]>;
  readonly findNotes: Service<Public, NoteQuery, Note[]>;
}

export function createServices(store: Store, logger: Logger): Services {
  // No note is public, so a label that says so is as corrupt as one that does not decode.
  const labelOfRow = (row: NoteRow): Label<Dynamic> => {
    try {
      const stored = decodeLabel(row.label);
      if (!flowsTo(stored, Public)) return stored;
    } catch {
      // Reported below.
    }
    logger.error({ note: row.id }, 'corrupt label');
    return nobody;
  };
  const toNote = (row: NoteRow): Note => {
    const { id, owner, readers, text } = row;
    return { id, owner, readers, text: label(labelOfRow(row), text) };
  };
  return {
    log: sink(Public, (entry) => {
      logger.info(entry);
    }),
    addUser: service(sender, async ({ name, password }) =>
      store.addUser(name, await hashPassword(password)),
    ),
    hashOf: service(Public, async (name) => label(hash, await store.hashOf(name))),
    issueToken: service(Public, async (name) => label(sender, await store.issueToken(name))),
    unknownUsers: service(Public, store.unknownUsers),
    findNotes: service(Public, async (query) => (await store.findNotes(query)).map(toNote)),
  };
}

/** A user whose token is good. */
export interface Viewer {
  readonly name: string;
  /** The `text` field of the body. */
  readonly draft: Labeled<Dynamic, unknown>;
  /** Stores a note of this user's for these readers: the one place where a user's data is shared. */
  readonly addNote: Service<Dynamic, { text: string; sharedWith: readonly string[] }, string>;
}

export interface Request extends Pick<Incoming, 'method' | 'path' | 'before'> {
  /** The public part of the body. Other fields show only their names. */
  readonly body: { fields: string[]; name: unknown; sharedWith: unknown } | undefined;
  readonly password: Labeled<'sender', unknown>;
  readonly viewer: Viewer | undefined;
}

export interface Admission {
  readonly request: Request;
  readonly observer: Label<'sender' | Dynamic>;
  readonly clearance: Label<'sender' | 'hash' | Dynamic>;
}

function viewerNamed(store: Store, owner: string, draft: unknown): Viewer {
  const own = user(owner);
  return {
    name: owner,
    draft: label(own, draft),
    addNote: service(own, ({ text, sharedWith }) => {
      const readers = [...new Set([owner, ...sharedWith])];
      const stored = encodeLabel(anyOf(own, ...sharedWith.map(user)));
      return store.addNote({ owner, readers, label: stored, text });
    }),
  };
}

/** Labels a request, and says who receives its response. */
export async function admit(store: Store, incoming: Incoming): Promise<Admission> {
  const { method, path, before, token, body } = incoming;
  const name = token === undefined ? undefined : await store.holderOf(token);
  const observer = join(sender, name === undefined ? dynamic(Public) : user(name));
  const request: Request = {
    method,
    path,
    before,
    body: body && { fields: Object.keys(body), name: body['name'], sharedWith: body['sharedWith'] },
    password: label(sender, body?.['password']),
    viewer: name === undefined ? undefined : viewerNamed(store, name, body?.['text']),
  };
  return { request, observer, clearance: join(observer, hash) };
}
