// Trusted: the labels, every way in and out, and the operator's privilege.
import { randomUUID } from 'node:crypto';
import { constants, existsSync } from 'node:fs';
import { appendFile, readdir, readFile, rm, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { dynamic, join, Public, tag } from 'typed-ifc';
import type { Dynamic, Label, Privilege, Sink, Source } from 'typed-ifc';
import { privilege, sink, source } from 'typed-ifc/trusted';

// A conversation's label is known only at run time, so all that it meets must be dynamic too.
export const clean = dynamic(Public);
export const secret = dynamic(tag('private'));
export const untrusted = dynamic(tag('untrusted'));
export const operator = join(secret, untrusted);

const root = process.env['AGENT_GUARD_FOLDER'] ?? path.join(import.meta.dirname, 'stand-ins');
export const at = (...parts: string[]): string => path.join(root, ...parts);
const appendTo = (file: string) => (entry: unknown) =>
  appendFile(at(file), `${JSON.stringify(entry)}\n`);

type Folder = (name: string) => Source<Dynamic, string>;

// A source for each name, not a service: a service that any conversation may call would have to
// accept both tags, and so would put both on every reply.
function folder(l: Label<Dynamic>, directory: string): Folder {
  return (name) =>
    source(l, async () => {
      // Only a listed name becomes a path, so none can leave the folder or probe outside it.
      if (!(await readdir(at(directory))).includes(name)) throw new Error('no such file');
      const flag = constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK;
      return readFile(at(directory, name), { encoding: 'utf8', flag });
    });
}

export const privateFile = folder(secret, 'private');
export const inboxFile = folder(untrusted, 'inbox');
export const board = sink<Dynamic, string>(untrusted, appendTo('board.jsonl'), { name: 'board' });
export const actions = sink<Dynamic, string>(clean, appendTo('actions.jsonl'), { name: 'actions' });
export const auditLog = sink(operator, appendTo('operator/audit.jsonl'), { name: 'audit' });

const mayEndorse = privilege(untrusted, { name: 'operator' });

export interface Approvals {
  /** Asks the operator to approve a call. */
  readonly requests: Sink<Dynamic, string>;
  /** Spends the approval of exactly this call, if there is one, for the privilege to run it. */
  readonly spend: (call: string) => Promise<Privilege<Dynamic> | undefined>;
}

/** The approvals of one conversation. */
export function newApprovals(): Approvals {
  // The id of each call that waits. It is random and lives only here, so an approval means nothing
  // to another conversation, or once it is spent.
  const waiting = new Map<string, string>();
  return {
    requests: sink(operator, (call: string) => {
      const id = waiting.get(call) ?? randomUUID();
      waiting.set(call, id);
      return writeFile(at('operator/pending', id), `${call}\n`);
    }),
    async spend(call) {
      const id = waiting.get(call);
      if (id === undefined || !existsSync(at('operator/approved', id))) return undefined;
      waiting.delete(call);
      await rm(at('operator/approved', id)).catch(() => {
        throw new Error('Stopped: the approval cannot be removed from operator/approved.');
      });
      return mayEndorse;
    },
  };
}
