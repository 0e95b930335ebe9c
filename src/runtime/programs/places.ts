// What ports, references and privileges hold inside their handles.
import type { Formula } from '../labels/formula.js';
import type { Callback } from '../plumbing/misuse.js';

export interface Port {
  readonly kind: 'Source' | 'Sink' | 'Service';
  /** What users hold. */
  handle: object;
  readonly perform: Callback;
  /** What the far side may see, or for a source what it gives. */
  readonly label: Formula;
  /** All that an answer may rest on: `label`, joined with `returns`. */
  readonly knows: Formula;
  /** The label of the answer. It is `knows`, unless the option `reply` says otherwise. */
  readonly reply: Formula;
  /** The label of what the function throws, if that is kept apart from the reply. */
  readonly failure: Formula | undefined;
  readonly code: Callback | undefined;
  readonly name: string | undefined;
}

export interface Cell {
  readonly label: Formula;
  value: unknown;
}

export interface Grant {
  readonly label: Formula;
  readonly name: string | undefined;
}
