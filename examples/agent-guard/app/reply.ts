// What the model is told. Failures get fixed texts, since a cause can quote a path or a value.
import { flowsTo, type Outcome } from 'typed-ifc';
import { secret } from '../policy.js';
import type { Tool } from './tools.js';

export interface Reply {
  readonly text: string;
  readonly isError: boolean;
}

const afterPrivate =
  'Refused: this conversation has read private data, which may not leave it. No approval can change that.';
const afterUntrusted =
  'Refused: this conversation has read untrusted text. The operator has been asked; once they approve, repeat exactly this call.';

export const cancelled: Reply = { text: 'Cancelled.', isError: true };

export function reply(tool: Tool, outcome: Outcome<string>): Reply {
  if (outcome.ok) return { text: outcome.value, isError: false };
  if (outcome.error.kind !== 'ifc') return { text: tool.failure, isError: true };
  return { text: flowsTo(secret, outcome.label) ? afterPrivate : afterUntrusted, isError: true };
}
