// The ids of one family that a reader holds, in the form of a parameter.
import type { Formula } from '../../runtime/labels/formula.js';
import { itemsOf, sizeOf } from '../../runtime/labels/set.js';
import { arrayText } from '../parse/quote.js';
import { fits, idsAmong, isMisspelt } from './owners.js';
import type { IdType } from './owners.js';

export interface IdList {
  readonly count: number;
  /** The one id, or an array of them. */
  readonly text: string;
  /** Whether one was left out that the column would spell another way. */
  readonly hasMisspelt: boolean;
}

export function idList(names: readonly string[], family: string, kind: IdType['kind']): IdList {
  const all = idsAmong(names, family);
  const ids = all.filter((id) => fits(id, kind));
  const hasMisspelt =
    ids.length < all.length && all.some((id) => !fits(id, kind) && isMisspelt(id, kind));
  return {
    count: ids.length,
    text: ids.length === 1 ? (ids[0] ?? '') : arrayText(ids),
    hasMisspelt,
  };
}

export const asArray = ({ count, text }: IdList): string =>
  count === 1 ? arrayText([text]) : text;

// A viewer may have thousands of memberships. For a few, the cache costs more than it saves.
const FEW = 16;
const idLists = new WeakMap<Formula, Map<string, IdList>>();

function listOf(reader: Formula, family: string, kind: IdType['kind']): IdList {
  if (sizeOf(reader.names) <= FEW) return idList(itemsOf(reader.names), family, kind);
  const lists = idLists.get(reader) ?? new Map<string, IdList>();
  const key = `${family} ${kind}`;
  const ids = lists.get(key) ?? idList(itemsOf(reader.names), family, kind);
  idLists.set(reader, lists.set(key, ids));
  return ids;
}

/** One statement asks the same several times. */
let last: { reader: number; family: string; kind: string; ids: IdList } | undefined;

export function heldBy(reader: Formula, family: string, kind: IdType['kind']): IdList {
  if (last?.reader !== reader.id || last.family !== family || last.kind !== kind)
    last = { reader: reader.id, family, kind, ids: listOf(reader, family, kind) };
  return last.ids;
}
