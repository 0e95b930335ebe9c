// A call that has no approval: it runs as it is, and asks for one if that would help.
import { flowsTo, LIO, write, type Dynamic, type Sink } from 'typed-ifc';
import { untrusted } from '../policy.js';
import type { Tool } from './tools.js';

/** The text that the operator reads, and that an approval is bound to. */
export function describeCall(tool: Tool, argument: string): string {
  return `${tool.name} ${JSON.stringify({ [tool.parameter]: argument })}`;
}

export function attempt(
  tool: Tool,
  argument: string,
  requests: Sink<Dynamic, string>,
): LIO<Dynamic, string> {
  return tool.run(argument).catch((error) => {
    // The monitor has already refused. This only spares the operator a hopeless request.
    const helps = error.kind === 'ifc' && error.label && flowsTo(error.label, untrusted);
    return tool.approvable && helps
      ? write(requests, describeCall(tool, argument)).bind(() => LIO.throw(error))
      : LIO.throw(error);
  });
}
