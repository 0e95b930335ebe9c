// The server that an MCP host launches. Nothing but the protocol may go to stdout.
import { McpServer } from '@modelcontextprotocol/server';
import { serveStdio } from '@modelcontextprotocol/server/stdio';
import { z } from 'zod';
import { tools } from './app/tools.js';
import { Conversation } from './conversation.js';

// One for the process, outside the factory, so that no message can start a fresh one.
const conversation = new Conversation(process.env['AGENT_GUARD_CONVERSATION']);

serveStdio(() => {
  const server = new McpServer({ name: 'agent-guard', version: '1.0.0' });
  for (const tool of tools) {
    const { name, description, parameter, pattern } = tool;
    const inputSchema = z.strictObject({ [parameter]: z.string().regex(pattern) });
    server.registerTool(name, { description, inputSchema }, async (input, { mcpReq }) => {
      const argument = z.string().parse(input[parameter]);
      const { text, isError } = await conversation.call(tool, argument, mcpReq.signal);
      return { content: [{ type: 'text', text }], isError };
    });
  }
  return server;
});
