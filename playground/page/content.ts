import type { Project } from '../compiler/protocol.js';

export interface Program {
  readonly text: string;
  readonly secrets: readonly [number, number];
}

export interface Example extends Program {
  readonly group: string;
  readonly title: string;
}

/** What the build puts in the page, besides its script. */
export interface Content {
  readonly menu: readonly Example[];
  readonly project: Project;
  /** The source of each worker. */
  readonly runner: string;
  readonly compiler: string;
}
