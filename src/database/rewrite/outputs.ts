// A select list, or a `returning`: the caller's outputs in their order, and then the tags.
import type { Node } from 'libpg-query';
import type { Secrecies } from '../check/secrecy.js';
import { keyAt } from '../label/layout.js';
import type { Field } from '../label/layout.js';
import { bytewise, cast, NULL, target, TEXT } from '../parse/nodes.js';
import type { Expression } from '../resolve/tree.js';
import { originOf, ownerAmong, tagOf } from './cells.js';
import { expression, likeJson } from './expression.js';
import type { Placement, Rewriting } from './rewriting.js';

export const targets = (columns: readonly Node[]): Node[] =>
  columns.map((column, index) => target(column, keyAt(index)));

/** Where the result has a tag for each cell. */
export function taggedFields(
  names: readonly string[],
  secrecies: Secrecies,
): [Field[], columns: number] {
  let columns = names.length;
  const fields = names.map((name, index): Field => {
    const kind = secrecies[index]?.kind;
    return {
      name,
      kind: kind === 'row' ? 'json' : kind,
      label: undefined,
      owners: kind === 'cell' ? columns++ : undefined,
    };
  });
  return [fields, columns];
}

export function columnsOf(
  rewriting: Rewriting,
  names: readonly string[],
  values: readonly Expression[],
  placement: Placement,
): Node[] {
  const { secrets } = rewriting.checked;
  const { secrecies = values.map((value) => secrets.get(value)), isResult, onFields } = placement;
  const columns = values.map((value, index) => {
    if (secrecies[index]?.kind !== 'json') return expression(rewriting, value);
    // As text, so that no parser of the driver's or the caller's sees the cells.
    return isResult ? cast(likeJson(rewriting, value), TEXT) : likeJson(rewriting, value);
  });
  const [fields] = taggedFields(names, secrecies);
  const places = new Map<Node, number>();
  const placeOf = (node: Node): number =>
    places.get(node) ?? (places.set(node, columns.length), columns.push(node) - 1);
  for (const [index, value] of values.entries()) {
    const field = fields[index];
    if (field?.kind !== 'cell') continue;
    const origin = secrets.has(value) ? originOf(rewriting, value) : { tag: cast(NULL, TEXT) };
    // The arms of a union must agree on the collation of a column.
    if (!onFields) columns.push(bytewise(tagOf(origin)));
    else if ('tag' in origin) fields[index] = { ...field, owners: placeOf(origin.tag) };
    else
      fields[index] = {
        ...field,
        label: origin.label,
        owners:
          origin.owners &&
          (ownerAmong(rewriting, value, origin.owner, values) ?? placeOf(origin.owners)),
      };
  }
  onFields?.(fields, columns.length);
  return columns;
}
