// The registrations. What a tool reads and writes is fixed here, whatever its argument says.
import { read, write, type Dynamic, type LIO } from 'typed-ifc';
import { actions, board, inboxFile, privateFile } from '../policy.js';

export interface Tool {
  readonly name: string;
  readonly description: string;
  /** The name of its one argument, a string. */
  readonly parameter: string;
  readonly pattern: RegExp;
  /** Whether the operator may approve a call that follows untrusted text. */
  readonly approvable: boolean;
  /** What the model is told when a source or sink fails. */
  readonly failure: string;
  readonly run: (argument: string) => LIO<Dynamic, string>;
}

const shortText = /^[\s\S]{1,2000}$/;

export const tools: readonly Tool[] = [
  {
    name: 'read_private',
    description: 'Reads a private file. Afterwards this conversation can neither post nor act.',
    parameter: 'name',
    pattern: shortText,
    approvable: false,
    failure: 'No private file of that name can be read.',
    run: (name) => read(privateFile(name)),
  },
  {
    name: 'read_untrusted',
    description:
      "Reads a file from the inbox. Afterwards each action needs the operator's approval.",
    parameter: 'name',
    pattern: shortText,
    approvable: false,
    failure: 'No inbox file of that name can be read.',
    run: (name) => read(inboxFile(name)),
  },
  {
    name: 'post_public',
    description: 'Posts text where everyone can read it.',
    parameter: 'text',
    pattern: shortText,
    approvable: false,
    failure: 'The post failed.',
    run: (text) => write(board, text).map(() => 'Posted.'),
  },
  {
    name: 'run_action',
    description: 'Runs a sensitive command, given as one line of printable ASCII.',
    parameter: 'command',
    // No control or look-alike characters, so that the operator approves what they see.
    pattern: /^[ -~]{1,200}$/,
    approvable: true,
    failure: 'The action failed.',
    run: (command) => write(actions, command).map(() => 'Done.'),
  },
];
