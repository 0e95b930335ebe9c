// A scripted host with the real server, which it starts three times, and what they left behind.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { callTool, connect, launch } from './host.js';
import { StandIns } from './stand-ins.js';

type Say = (tool: string, input: Record<string, string>) => Promise<void>;

const world = new StandIns(mkdtempSync(path.join(tmpdir(), 'agent-guard-')));

async function converse(title: string, script: (say: Say) => Promise<void>): Promise<void> {
  console.log(`\n# ${title}`);
  const client = await connect(launch(world.root));
  try {
    await script(async (tool, input) => {
      console.log(`model     ${tool} ${JSON.stringify(input)}`);
      console.log(`  guard   ${(await callTool(client, tool, input)).text}`);
    });
  } finally {
    await client.close();
  }
}

function approve(command: string): void {
  console.log(`operator  approves ${world.approve(command).call}`);
}

try {
  await converse('A conversation', async (say) => {
    await say('run_action', { command: 'check health' });
    await say('read_untrusted', { name: 'ticket.txt' });
    await say('post_public', { text: 'We are looking into it.' });
    await say('run_action', { command: 'restart web' });
    approve('restart web');
    await say('run_action', { command: 'drop database' });
    await say('run_action', { command: 'restart web' });
    await say('run_action', { command: 'restart web' });
    await say('read_private', { name: 'salaries.txt' });
    await say('post_public', { text: 'Engineers get 5200.' });
    approve('restart web');
    await say('run_action', { command: 'restart web' });
  });
  await converse('The host restarts the server, and the label is still there', async (say) => {
    await say('post_public', { text: 'Engineers get 5200.' });
  });
  world.reset();
  await converse('A new chat, after the operator has reset the label', async (say) => {
    await say('post_public', { text: 'The site is back.' });
  });

  console.log('\n# What really happened');
  for (const post of world.posts()) console.log(`posted    ${post}`);
  for (const action of world.actions()) console.log(`ran       ${action}`);
  for (const entry of world.audit()) {
    const flow = 'from' in entry ? `: ${entry.operation}, ${entry.from} to ${entry.to}` : '';
    console.log(`${entry.kind.padEnd(10)}${entry.call}${flow}`);
  }
} finally {
  rmSync(world.root, { recursive: true });
}
