// Sets up the stand-ins, and prints the entry that an MCP host needs to launch the server on them.
import path from 'node:path';
import { launch } from './host.js';
import { StandIns } from './stand-ins.js';

const { root } = new StandIns(path.join(import.meta.dirname, '../stand-ins'));
console.log(JSON.stringify({ mcpServers: { 'agent-guard': launch(root) } }, undefined, 2));
