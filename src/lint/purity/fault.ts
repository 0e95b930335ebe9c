import type { Node } from '../ast.js';
import type { File } from '../file.js';

/** Why code is not pure. The rule for secret code has a message for each. */
export type Problem =
  | 'async'
  | 'change'
  | 'effect'
  | 'entry'
  | 'intricate'
  | 'iterator'
  | 'package'
  | 'position'
  | 'untraced';

/** A piece of code, in any file. */
export interface Place {
  readonly file: File;
  readonly node: Node;
}

export interface Fault {
  readonly problem: Problem;
  /** The impure line itself, however many calls away. */
  readonly place: Place;
  /** The package that declares what is called. */
  readonly owner?: string | undefined;
}
