import { checkedName } from '../../runtime/labels/label.js';
import { expected, isObject, isRecord, misuse } from '../../runtime/plumbing/misuse.js';
import { seal, typed } from '../../runtime/plumbing/seal.js';
import type { ColumnsIn, OwnedBy, Owners } from './types.js';

export interface NamedOwner {
  /** Escaped, as in a label. */
  readonly family: string;
  readonly column: string;
}

class SealedOwnedBy {
  readonly #owners: readonly NamedOwner[];

  constructor(owners: readonly NamedOwner[]) {
    this.#owners = owners;
  }

  toString(): string {
    return '[OwnedBy]';
  }

  static open(rule: unknown): readonly NamedOwner[] | undefined {
    return isObject(rule) && #owners in rule ? rule.#owners : undefined;
  }
}
seal(SealedOwnedBy);

export const ownersIn = (rule: unknown): readonly NamedOwner[] | undefined =>
  SealedOwnedBy.open(rule);

/**
 * The label of a row's owners: `principal(family, id)`, with the id from a column of the same row.
 * Of several, any one may read. A column may hold an array of ids.
 * @example
 * const author = ownedBy({ user: 'author' });
 * const readers = ownedBy({ user: ['author', 'sharedWith'], admin: 'org' });
 */
export function ownedBy<const O extends Owners>(
  owners: O,
): OwnedBy<`${keyof O & string}:${string}`, ColumnsIn<O[keyof O]>> {
  if (!isRecord(owners)) expected("owners, such as { user: 'owner' }", owners);
  const named = Object.entries<unknown>(owners).flatMap(([family, columns]) =>
    [columns].flat().map((column) => ({
      family: checkedName(family),
      column: typeof column === 'string' ? column : expected('the name of a column', column),
    })),
  );
  if (named.length === 0) throw misuse('ownedBy needs at least one column');
  return typed(new SealedOwnedBy(named));
}
