// The host's side: the SDK's client, on a server process of its own.
import path from 'node:path';
import {
  Client,
  type CallToolRequestOptions,
  type ClientOptions,
} from '@modelcontextprotocol/client';
import {
  StdioClientTransport,
  type StdioServerParameters,
} from '@modelcontextprotocol/client/stdio';
import type { Reply } from '../app/reply.js';

const home = path.join(import.meta.dirname, '..');

/** The paths are absolute, since a host may launch the server from any directory. */
export function launch(folder: string, conversation = 'default'): StdioServerParameters {
  return {
    command: process.execPath,
    args: ['--import', import.meta.resolve('tsx'), path.join(home, 'main.ts')],
    env: { AGENT_GUARD_FOLDER: folder, AGENT_GUARD_CONVERSATION: conversation },
  };
}

export async function connect(
  server: StdioServerParameters,
  options?: ClientOptions,
): Promise<Client> {
  const client = new Client({ name: 'scripted-host', version: '1.0.0' }, options);
  await client.connect(new StdioClientTransport(server));
  return client;
}

export async function callTool(
  client: Client,
  name: string,
  input: Record<string, unknown>,
  options?: CallToolRequestOptions,
): Promise<Reply> {
  const { content, isError } = await client.callTool({ name, arguments: input }, options);
  const text = content.map((part) => (part.type === 'text' ? part.text : '')).join('');
  return { text, isError: isError === true };
}
