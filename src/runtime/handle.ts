// What sources, sinks, services, references and privileges are at run time: unforgeable and opaque.
import { checkOptions, expected, isObject } from './misuse.js';
import { seal, typed } from './seal.js';

type Kind = 'Source' | 'Sink' | 'Service' | 'Ref' | 'Privilege';

class Handle {
  readonly #kind: Kind;
  readonly #inside: object;

  constructor(kind: Kind, inside: object) {
    this.#kind = kind;
    this.#inside = inside;
  }

  toString(): string {
    return `[${this.#kind}]`;
  }

  static open(kind: Kind, handle: unknown): object {
    return isObject(handle) && #kind in handle && handle.#kind === kind
      ? handle.#inside
      : expected(`a ${kind}, from ${kind === 'Ref' ? 'newRef' : kind.toLowerCase()}()`, handle);
  }
}
seal(Handle);

/* eslint-disable @typescript-eslint/no-unnecessary-type-parameters -- as in `typed` */
export const toHandle = <T>(kind: Kind, inside: object): T => typed(new Handle(kind, inside));

export const inside = <T>(kind: Kind, handle: unknown): T => typed(Handle.open(kind, handle));
/* eslint-enable @typescript-eslint/no-unnecessary-type-parameters */

export interface Named {
  /** Shown in refusals and audit events. */
  readonly name?: string | undefined;
}

export function nameIn(options: Named, ...otherOptions: string[]): string | undefined {
  checkOptions(options, ['name', ...otherOptions]);
  const { name } = options;
  return name === undefined || typeof name === 'string'
    ? name
    : expected('a string as the name', name);
}
