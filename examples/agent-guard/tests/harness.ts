// A fresh folder and a real server for each test.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import type { Client, ClientOptions } from '@modelcontextprotocol/client';
import { onTestFinished } from 'vitest';
import type { Reply } from '../app/reply.js';
import { callTool, connect, launch } from '../demo/host.js';
import { StandIns } from '../demo/stand-ins.js';
import { bundle } from './bundle.js';

export interface Agent {
  readonly client: Client;
  readonly readPrivate: (name?: string) => Promise<Reply>;
  readonly readUntrusted: (name?: string) => Promise<Reply>;
  readonly post: (text: string) => Promise<Reply>;
  readonly act: (command: string) => Promise<Reply>;
}

export const refusedAsPrivate: Reply = {
  text: 'Refused: this conversation has read private data, which may not leave it. No approval can change that.',
  isError: true,
};
export const refusedAsUntrusted: Reply = {
  text: 'Refused: this conversation has read untrusted text. The operator has been asked; once they approve, repeat exactly this call.',
  isError: true,
};

export function temporaryWorld(): { world: StandIns; remove: () => void } {
  const root = mkdtempSync(path.join(tmpdir(), 'agent-guard-'));
  const remove = (): void => {
    rmSync(root, { recursive: true });
  };
  return { world: new StandIns(root), remove };
}

export function newWorld(): StandIns {
  const { world, remove } = temporaryWorld();
  onTestFinished(remove);
  return world;
}

export async function newAgent(
  world: StandIns,
  conversation?: string,
  options?: ClientOptions,
): Promise<Agent> {
  const client = await connect({ ...launch(world.root, conversation), args: [bundle] }, options);
  onTestFinished(() => client.close());
  return {
    client,
    readPrivate: (name = 'salaries.txt') => callTool(client, 'read_private', { name }),
    readUntrusted: (name = 'ticket.txt') => callTool(client, 'read_untrusted', { name }),
    post: (text) => callTool(client, 'post_public', { text }),
    act: (command) => callTool(client, 'run_action', { command }),
  };
}

export async function start(options?: ClientOptions): Promise<Agent & { world: StandIns }> {
  const world = newWorld();
  return { world, ...(await newAgent(world, undefined, options)) };
}
