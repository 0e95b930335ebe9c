// What sources, sinks, services, references and privileges are at run time: unforgeable and opaque.
import { checkOptions, expected, isObject } from './misuse.js';
import { seal, typed } from './seal.js';

type Kind = 'Source' | 'Sink' | 'Service' | 'Ref' | 'Privilege';

let made = 0;

/** The serial number of the newest handle. The checkers tell old handles from new ones by it. */
export const lastSerial = (): number => made;

interface Held {
  readonly kind: Kind;
  readonly inside: object;
  readonly serial: number;
}

class Handle {
  readonly #held: Held;

  constructor(kind: Kind, inside: object) {
    this.#held = { kind, inside, serial: ++made };
  }

  toString(): string {
    return `[${this.#held.kind}]`;
  }

  static open(handle: unknown): Held | undefined {
    return isObject(handle) && #held in handle ? handle.#held : undefined;
  }
}
seal(Handle);

/* eslint-disable @typescript-eslint/no-unnecessary-type-parameters -- as in `typed` */
export const toHandle = <T>(kind: Kind, inside: object): T => typed(new Handle(kind, inside));

export function inside<T>(kind: Kind, handle: unknown): T {
  const held = Handle.open(handle);
  return held?.kind === kind
    ? typed(held.inside)
    : expected(`a ${kind}, from ${kind === 'Ref' ? 'newRef' : kind.toLowerCase()}()`, handle);
}
/* eslint-enable @typescript-eslint/no-unnecessary-type-parameters */

export const kindOfHandle = (handle: unknown): Kind | undefined => Handle.open(handle)?.kind;

export const serialOf = (handle: object): number => Handle.open(handle)?.serial ?? 0;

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
