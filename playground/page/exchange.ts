export class Timeout extends Error {}

/** Sends a message to a worker, and gives the next one that comes back. */
export function exchange(worker: Worker, message: unknown, signal: AbortSignal): Promise<unknown> {
  const listening = new AbortController();
  return new Promise((resolve, reject) => {
    const options = { signal: listening.signal };
    const onMessage = ({ data }: MessageEvent): void => {
      resolve(data);
    };
    const onError = (event: Event): void => {
      event.preventDefault();
      reject(new Error(event instanceof ErrorEvent ? event.message : 'The worker did not start.'));
    };
    const onAbort = (): void => {
      reject(new Timeout());
    };
    worker.addEventListener('message', onMessage, options);
    worker.addEventListener('error', onError, options);
    signal.addEventListener('abort', onAbort, options);
    worker.postMessage(message);
  }).finally(() => {
    listening.abort();
  });
}
