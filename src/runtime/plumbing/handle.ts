// What sources, sinks, services, references and privileges are at run time: unforgeable and opaque.
import { checkOptions, expected, isObject } from './misuse.js';
import { seal, typed } from './seal.js';

type Kind = 'Source' | 'Sink' | 'Service' | 'Ref' | 'Privilege';

let made = 0;

/** The serial number of the newest handle. The checkers tell old handles from new ones by it. */
export const lastSerial = (): number => made;

class Handle {
  readonly #serial = ++made;
  readonly #kind: Kind;
  readonly #inside: object;

  constructor(kind: Kind, inside: object) {
    this.#kind = kind;
    this.#inside = inside;
  }

  toString(): string {
    return `[${this.#kind}]`;
  }

  static serial(handle: Handle): number {
    return handle.#serial;
  }

  static kind(handle: unknown): Kind | undefined {
    return isObject(handle) && #kind in handle ? handle.#kind : undefined;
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

export const kindOfHandle = (handle: unknown): Kind | undefined => Handle.kind(handle);

export const serialOf = (handle: object): number => Handle.serial(typed(handle));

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
