// A light HTTP client. `fetch` costs more than the server does, which would blunt the benchmark.
import { Agent, request, type IncomingHttpHeaders } from 'node:http';

export interface Call {
  readonly method?: string;
  readonly path: string;
  readonly token?: string;
  readonly json?: unknown;
  readonly raw?: string | Buffer;
  readonly headers?: Readonly<Record<string, string>>;
}

export interface Received {
  readonly status: number;
  readonly headers: IncomingHttpHeaders;
  readonly text: string;
}

export type Send = (call: Call) => Promise<Received>;

export function connect(port: number): Send {
  // With a timeout, the agent drops an idle connection before the server does.
  const agent = new Agent({ keepAlive: true, timeout: 60_000 });
  return (call) =>
    new Promise((resolve, reject) => {
      const body = call.json === undefined ? call.raw : JSON.stringify(call.json);
      const method = call.method ?? (body === undefined ? 'GET' : 'POST');
      const headers = {
        ...(call.token === undefined ? {} : { authorization: `Bearer ${call.token}` }),
        ...call.headers,
      };
      request({ host: '127.0.0.1', port, agent, method, path: call.path, headers }, (response) => {
        let text = '';
        response
          .setEncoding('utf8')
          .on('data', (chunk: string) => (text += chunk))
          .on('error', reject)
          .on('end', () => {
            resolve({ status: response.statusCode ?? 0, headers: response.headers, text });
          });
      })
        .on('error', reject)
        .end(body);
    });
}

/** Does `job` for 0 to `count` - 1, with `width` of them under way at a time. */
export async function interleave(
  count: number,
  width: number,
  job: (index: number) => Promise<void>,
): Promise<void> {
  let next = 0;
  const worker = async (): Promise<void> => {
    while (next < count) await job(next++);
  };
  await Promise.all(Array.from({ length: width }, worker));
}
