// The data and the requests, the same for both servers.
import { enrol, post } from '../harness/actions.js';
import type { Call, Send } from '../harness/client.js';

const USERS = 20;
const NOTES = 200;

/** The request with a given number. */
export type Workload = (index: number) => Call;

const nameOf = (n: number): string => `user-${n % USERS}`;
const textOf = (n: number): string => `Note ${n}. ${'Some ordinary words. '.repeat(8)}`;

/** Fills a server. Of ten requests, five then fetch a note, three list, one writes, and one gets the board. */
export async function prepare(send: Send): Promise<Workload> {
  const tokens = await Promise.all(Array.from({ length: USERS }, (_, n) => enrol(send, nameOf(n))));
  const tokenOf = (n: number): string => tokens[n % USERS] ?? '';
  const sharesOf = (n: number): string[] => (n % 3 === 0 ? [nameOf(n + 1), nameOf(n + 7)] : []);
  for (let n = 0; n < NOTES; n++) await post(send, tokenOf(n), textOf(n), sharesOf(n));

  // Listings stay on the first notes, so that the writes do not make later rounds heavier.
  const page = `?before=${NOTES + 1}`;
  return (index) => {
    const n = Math.floor(index / 10);
    const token = tokenOf(n);
    const step = index % 10;
    if (step < 5) return { token, path: `/notes/${(n % NOTES) + 1}` };
    if (step < 8) return { token, path: `/notes${page}` };
    if (step < 9) return { token, path: `/board${page}` };
    return { token, path: '/notes', json: { text: textOf(n), sharedWith: sharesOf(n) } };
  };
}
