// Starts a server in a process of its own, on loopback and a free port.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, mkdtempSync, openSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { connect, type Send } from './client.js';

export const ROOT = path.join(import.meta.dirname, '..');

export interface Process {
  /** All that the process has printed, on both streams. */
  readonly output: () => string;
  readonly stop: (signal?: NodeJS.Signals) => Promise<void>;
}

export interface Server extends Process {
  readonly address: string;
  readonly send: Send;
}

type Place = { readonly DATA_DIR: string } | { readonly DATABASE_URL: string };

export interface Launch {
  readonly env: Place & { readonly SEALING_KEYS?: string };
  readonly entry?: string;
  /** A module to load before the entry. */
  readonly preload?: string;
  /** Options for Node. */
  readonly flags?: readonly string[];
}

export const makeFolder = (): string => mkdtempSync(path.join(tmpdir(), 'notes-service-'));

export function removeFolder(folder: string): void {
  rmSync(folder, { recursive: true, force: true });
}

/** Starts a process, and waits until it prints what `ready` matches. */
async function start(
  { env, entry = 'main.ts', preload, flags = [] }: Launch,
  ready: RegExp,
): Promise<Process> {
  // A file, not a pipe: a slow reader would hold up the server.
  const folder = makeFolder();
  const logFile = path.join(folder, 'output');
  const log = openSync(logFile, 'a');
  const modules = [entry.endsWith('.ts') && 'tsx', preload].filter((m) => typeof m === 'string');
  const imports = modules.map((m) => `--import=${m}`);
  const child = spawn(process.execPath, [...flags, ...imports, entry], {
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
    if (ready.test(output())) return { output, stop };
    await sleep(50);
  }
  await stop('SIGKILL');
  throw new Error(`${entry} did not start:\n${output()}`);
}

export async function launch(options: Launch): Promise<Server> {
  const listening = /"address":"([^"]+)","port":(\d+),/;
  const started = await start(options, listening);
  const [, address = '', port] = listening.exec(started.output()) ?? [];
  return { ...started, address, send: connect(Number(port)) };
}

export const launchWorker = (options: Launch): Promise<Process> =>
  start({ entry: 'worker.ts', ...options }, /"msg":"working"/);
