// What a user does. Each step throws unless it succeeds.
import type { Call, Send } from './client.js';

export interface NoteView {
  readonly id: string;
  readonly owner: string;
  readonly sharedWith?: string[];
  readonly text?: string;
}

async function succeed<Body>(send: Send, call: Call): Promise<Body> {
  const { status, text } = await send(call);
  if (status >= 300) throw new Error(`${call.path} gave ${status}: ${text}`);
  return JSON.parse(text) as Body;
}

export const passwordOf = (name: string): string => `password-of-${name}`;

/** Signs up and logs in, and gives the token. */
export async function enrol(send: Send, name: string): Promise<string> {
  const json = { name, password: passwordOf(name) };
  await succeed(send, { path: '/users', json });
  return (await succeed<{ token: string }>(send, { path: '/login', json })).token;
}

/** Gives the id of the new note. */
export async function post(
  send: Send,
  token: string,
  text: string,
  sharedWith?: string[],
): Promise<string> {
  return (
    await succeed<{ id: string }>(send, { path: '/notes', token, json: { text, sharedWith } })
  ).id;
}

export async function list(send: Send, token: string, path: string): Promise<NoteView[]> {
  return (await succeed<{ notes: NoteView[] }>(send, { path, token })).notes;
}

/** The texts that a listing shows, newest first. */
export async function texts(send: Send, token: string, path: string): Promise<string[]> {
  return (await list(send, token, path)).flatMap((note) => note.text ?? []);
}

export interface Digest {
  readonly name: string;
  readonly text: string;
}

export async function askForDigest(send: Send, token: string, name: string): Promise<void> {
  await succeed(send, { path: '/digests', token, json: { name } });
}

/** The newest digests, oldest first. */
export async function outbox(send: Send, token: string): Promise<Digest[]> {
  const { digests } = await succeed<{ digests: Digest[] }>(send, { path: '/outbox', token });
  return digests.map(({ name, text }) => ({ name, text })).reverse();
}
