// A ratio means nothing unless both servers do the same job.
import type { Call, Send } from '../harness/client.js';
import type { Workload } from './workload.js';

export interface Side {
  readonly send: Send;
  readonly workload: Workload;
}

function callsOf({ workload }: Side): Call[] {
  const { token } = workload(0);
  return [
    ...Array.from({ length: 100 }, (_, index) => workload(index)),
    { path: '/notes' },
    { path: '/notes', token },
    { path: '/board', token },
    { path: '/notes/2', token },
    { path: '/notes/x', token },
    { path: '/notes', token, raw: '{' },
    { path: '/notes', token, json: { text: '\0' } },
    { path: '/notes', token, json: { text: 'x', sharedWith: ['ghost'] } },
    { path: '/users', json: { name: 'user-0', password: 'a password' } },
    { path: '/login', json: { name: 'user-0', password: 'a password' } },
    { path: '/login', json: { name: 'user-0', password: 1 } },
  ];
}

/** One line for each reply to a fixed series of good and bad requests. */
export async function transcript(side: Side): Promise<string[]> {
  const lines: string[] = [];
  for (const call of callsOf(side)) {
    const { status, text } = await side.send(call);
    lines.push(`${call.path} ${status} ${text}`);
  }
  return lines;
}
