// Starts a server in a process of its own, on loopback and a free port.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, mkdtempSync, openSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { connect, type Send } from './client.js';

export const ROOT = path.join(import.meta.dirname, '..');

export interface Server {
  readonly address: string;
  readonly send: Send;
  /** All that the process has printed, on both streams. */
  readonly output: () => string;
  readonly stop: (signal?: NodeJS.Signals) => Promise<void>;
}

export interface Launch {
  readonly env: { readonly DATA_DIR: string } | { readonly DATABASE_URL: string };
  readonly entry?: string;
  /** A module to load before the entry. */
  readonly preload?: string;
}

export const makeFolder = (): string => mkdtempSync(path.join(tmpdir(), 'notes-service-'));

export function removeFolder(folder: string): void {
  rmSync(folder, { recursive: true, force: true });
}

export async function launch({ env, entry = 'main.ts', preload }: Launch): Promise<Server> {
  // A file, not a pipe: a slow reader would hold up the server.
  const folder = makeFolder();
  const logFile = path.join(folder, 'output');
  const log = openSync(logFile, 'a');
  const imports = ['tsx', ...(preload === undefined ? [] : [preload])].map((m) => `--import=${m}`);
  const child = spawn(process.execPath, [...imports, entry], {
    cwd: ROOT,
    // Nothing else is inherited, so a DATABASE_URL in the shell is never touched.
    env: { PORT: '0', ...env },
    stdio: ['ignore', log, log],
  });
  closeSync(log);
  const exited = once(child, 'exit');

  let last: string | undefined;
  const output = (): string => last ?? readFileSync(logFile, 'utf8');
  const stop = async (signal: NodeJS.Signals = 'SIGTERM'): Promise<void> => {
    child.kill(signal);
    await exited;
    last = output();
    removeFolder(folder);
  };

  for (let tries = 0; tries < 1200 && (child.exitCode ?? child.signalCode) === null; tries++) {
    const [, address, port] = /"address":"([^"]+)","port":(\d+),/.exec(output()) ?? [];
    if (address !== undefined) return { address, send: connect(Number(port)), output, stop };
    await sleep(50);
  }
  await stop('SIGKILL');
  throw new Error(`${entry} did not start:\n${output()}`);
}
