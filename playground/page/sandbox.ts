// Each run gets a new worker, so nothing that a program leaves behind reaches another run.
import { LONGEST_NOTE, Report } from '../run/protocol.js';
import type { Job } from '../run/protocol.js';
import { messageOf } from './dom.js';
import { exchange, Timeout } from './exchange.js';

const SECONDS = 3;

export async function runInWorker(source: string, job: Job, cancel: AbortSignal): Promise<Report> {
  // A `data:` worker has no origin, so it cannot reach what other pages of this host have stored.
  const worker = new Worker(`data:text/javascript,${encodeURIComponent(source)}`);
  const cut = (ending: string): Report => ({ status: 'cut', ending, lines: [], steps: [] });
  try {
    const signal = AbortSignal.any([cancel, AbortSignal.timeout(SECONDS * 1000)]);
    const { data } = Report.safeParse(await exchange(worker, job, signal));
    return data ?? cut('Stopped: the program sent the page a message of its own.');
  } catch (error) {
    return error instanceof Timeout
      ? cut(`Stopped after ${SECONDS} seconds. Is there an endless loop?`)
      : cut(`Stopped: ${messageOf(error).slice(0, LONGEST_NOTE)}`);
  } finally {
    worker.terminate();
  }
}
