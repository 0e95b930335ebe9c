// One generated statement, and whose handle runs it.
import { anyOf, dynamic, join, label, principal, tag } from 'typed-ifc';
import type { Dynamic, Label } from 'typed-ifc';
import { Dice } from './dice.js';
import { Reads } from './reads.js';
import type { Schema } from './schemas.js';
import type { Text } from './spelling.js';
import type { World } from './worlds.js';
import { write } from './writes.js';

export type Names = readonly string[];

export function nameLabel(name: string): Label<Dynamic> {
  const colon = name.indexOf(':');
  return dynamic(
    colon < 0
      ? tag<never>(name as never)
      : principal<never>(name.slice(0, colon) as never, name.slice(colon + 1)),
  );
}

export const viewerLabel = (names: Names): Label<Dynamic> => dynamic(join(...names.map(nameLabel)));

export interface Round {
  readonly schema: Schema;
  readonly viewer: Names;
  readonly worlds: readonly [World, World];
}

export interface Case {
  readonly kind: 'select' | 'view' | 'write';
  /** Whose handle runs it. With none, `unscoped` does. */
  readonly actor: Names | undefined;
  readonly isPrivileged: boolean;
  /** The text is always the same. The labeled values that the viewer may not read are not. */
  readonly build: (world: 0 | 1 | 'plain') => Text;
}

export function caseOf(seed: number, { schema, viewer }: Pick<Round, 'schema' | 'viewer'>): Case {
  const dice = new Dice(seed);
  const kind = dice.one(['select', 'select', 'view', 'write', 'write'] as const);
  const isOwn = dice.chance(kind === 'write' ? 50 : 80);
  const actor = isOwn
    ? viewer
    : kind !== 'view' && dice.chance(50)
      ? undefined
      : dice.one(schema.viewers);
  const names = schema.viewers.flat();
  return {
    kind,
    actor,
    // Another's privilege could show the viewer anything.
    isPrivileged: isOwn && dice.chance(30),
    build(world) {
      const own = new Dice(~seed);
      const plain = (type: string, number: number): unknown =>
        type === 'int' ? number : String(number);
      const secret = (type: string, among = names): unknown => {
        const readers = own.some(2, () => own.one(among.length > 0 ? among : names));
        const isHidden = !readers.some((name) => viewer.includes(name));
        const value = plain(type, own.below(4) + (isHidden && world === 1 ? 1 : 0));
        return world === 'plain' ? value : label(anyOf(...readers.map(nameLabel)), value);
      };
      const parameter = (type: string): unknown =>
        own.chance(kind === 'view' ? 20 : 1)
          ? secret(type, own.chance(90) ? [...(actor ?? [])] : names)
          : plain(type, own.below(4));
      const reads = new Reads(own, schema, kind === 'view' ? 60 : 6, parameter);
      return reads.spell.finish(kind === 'write' ? write(reads, secret) : reads.statement());
    },
  };
}
