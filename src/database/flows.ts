// "May this flow there?" Where both labels are known, the monitor answers. Where one comes from a
// row, the answer is a condition in SQL, which means the same.
import { clausesOf } from '../runtime/labels/groups.js';
import type { Clause, Formula } from '../runtime/labels/formula.js';
import { itemsOf, sizeOf } from '../runtime/labels/set.js';
import { mayFlow } from '../runtime/programs/monitor.js';
import { fits, idsAmong, labelFrom, NOBODY } from './owners.js';
import type { Ids } from './owners.js';
import { isOwnership } from './policy.js';
import type { Column, IdType, Owner, Ownership, Rule } from './policy.js';
import { arrayText } from './quote.js';
import type { Statement } from './statement.js';

export interface Row {
  readonly sql: (column: Column) => string;
  /** The ids in a column, if they are known before the statement runs. */
  readonly ids?: (column: Column) => Ids | undefined;
}

interface RowLabel {
  readonly ownership: Ownership;
  readonly row: Row;
}

export type Place = Formula | RowLabel;

export const isOfRow = (place: Place): place is RowLabel => 'row' in place;

/** The label that `rule` gives to `row`. */
export function labelIn(row: Row, rule: Rule): Place {
  if (!isOwnership(rule)) return rule;
  const { ids } = row;
  const known = ids && rule.owners.map(({ column }) => ids(column));
  return known?.every((entry) => entry !== undefined)
    ? labelFrom(rule.owners, known)
    : { ownership: rule, row };
}

/** An answer, or the SQL that gives it. */
export type Condition = boolean | string;

function combine(conditions: readonly Condition[], decisive: boolean, word: string): Condition {
  if (conditions.length < 2) return conditions[0] ?? !decisive;
  const open: string[] = [];
  for (const condition of conditions) {
    if (condition === decisive) return decisive;
    if (typeof condition === 'string' && !open.includes(condition)) open.push(condition);
  }
  return open.length > 1 ? `(${open.join(word)})` : (open[0] ?? !decisive);
}

export const allOf = (conditions: readonly Condition[]): Condition =>
  combine(conditions, false, ' and ');

export const oneOf = (conditions: readonly Condition[]): Condition =>
  combine(conditions, true, ' or ');

const GUESS: IdType = { kind: 'text', isArray: false, sql: 'text' };

export function idTypeOf(statement: Statement, column: Column): IdType {
  if (!column.idType) statement.isProvisional = true;
  return column.idType ?? GUESS;
}

/** As text, compared byte for byte, as the ids of principals are. */
const asText = (sql: string, { isArray }: IdType): string =>
  `(${sql}::${isArray ? 'text[]' : 'text'} collate "C")`;

interface IdList {
  readonly count: number;
  /** As a parameter: the one id, or an array of them. */
  readonly text: string;
}

function idList(names: readonly string[], family: string, kind: IdType['kind']): IdList {
  const ids = idsAmong(names, family).filter((id) => fits(id, kind));
  return { count: ids.length, text: ids.length === 1 ? (ids[0] ?? '') : arrayText(ids) };
}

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

function heldBy(reader: Formula, family: string, kind: IdType['kind']): IdList {
  if (last?.reader !== reader.id || last.family !== family || last.kind !== kind)
    last = { reader: reader.id, family, kind, ids: listOf(reader, family, kind) };
  return last.ids;
}

/** Whether an owner's column holds one of some ids. It is written so that an index serves it. */
function holdsAny(statement: Statement, row: Row, { column }: Owner, ids: IdList): Condition {
  if (ids.count === 0) return false;
  const type = idTypeOf(statement, column);
  const sql = type.kind === 'other' ? asText(row.sql(column), type) : row.sql(column);
  const { count, text } = ids;
  if (type.isArray)
    return `${sql} && ${statement.shared(count === 1 ? arrayText([text]) : text, type.sql)}`;
  // Should a migration make the column a `citext`, this still compares it exactly.
  const cast = type.kind === 'text' ? '::text' : '';
  return count === 1
    ? `${sql} = ${statement.shared(text, type.sql)}${cast}`
    : `${sql} = any(${statement.shared(text, `any ${type.sql}`)}${cast && `${cast}[]`})`;
}

/** A row's label flows to a reader who is one of its owners, or a group of which all are. */
function readableBy(statement: Statement, { ownership, row }: RowLabel, to: Formula): Condition {
  const isOwned = (ids: (family: string, kind: IdType['kind']) => IdList): Condition =>
    oneOf(
      ownership.owners.map((owner) => {
        const { kind } = idTypeOf(statement, owner.column);
        return holdsAny(statement, row, owner, ids(owner.family, kind));
      }),
    );
  const byNames = isOwned((family, kind) => heldBy(to, family, kind));
  if (!to.groups) return byNames;
  const byGroups = itemsOf(to.groups.all).map((group) =>
    allOf(itemsOf(group).map((name) => isOwned((family, kind) => idList([name], family, kind)))),
  );
  return oneOf([byNames, ...byGroups]);
}

/**
 * `row`, once `rule` is known to flow to `reader` in it. Where that condition is `owner = $1`, the
 * owner is known before the statement runs, and so is each label that is taken from it.
 */
export function givenFlow(row: Row, rule: Rule, reader: Formula): Row {
  if (!isOwnership(rule) || rule.owners.length > 1) return row;
  const [owner] = rule.owners;
  const type = owner?.column.idType;
  if (!owner || !type || type.isArray) return row;
  // The reader's groups add no row: one id cannot be all the names of a group.
  const { count, text } = heldBy(reader, owner.family, type.kind);
  if (count !== 1) return row;
  return { sql: row.sql, ids: (column) => (column === owner.column ? [text] : row.ids?.(column)) };
}

/** Their ids, as a `text[]` that is never null and holds no null. */
function idsOf(statement: Statement, row: Row, owners: readonly Owner[]): string {
  const columns = owners.map(({ column }) => asText(row.sql(column), idTypeOf(statement, column)));
  return `array_remove(array_remove(${['array[]::text[]', ...columns].join(' || ')}, null), '')`;
}

/** A label flows to a row if each owner of the row could read it already. */
function ownersAmong(
  statement: Statement,
  { ownership, row }: RowLabel,
  clause: Clause,
): Condition {
  const names = itemsOf(clause);
  const isAmong = (owner: Owner): Condition => {
    const { isArray, kind } = idTypeOf(statement, owner.column);
    if (!isArray) {
      const isOne = holdsAny(statement, row, owner, idList(names, owner.family, kind));
      return oneOf([`${row.sql(owner.column)} is null`, isOne]);
    }
    const ids = arrayText(idsAmong(names, owner.family).filter((id) => fits(id, kind)));
    return `${idsOf(statement, row, [owner])} <@ ${statement.shared(ids, 'text[]')}::text[]`;
  };
  return allOf(ownership.owners.map(isAmong));
}

function ownersAmongOwners(statement: Statement, to: RowLabel, from: RowLabel): Condition {
  const of = ({ ownership, row }: RowLabel, family: string): string =>
    idsOf(
      statement,
      row,
      ownership.owners.filter((owner) => owner.family === family),
    );
  return allOf(to.ownership.owners.map(({ family }) => `${of(to, family)} <@ ${of(from, family)}`));
}

export function flow(statement: Statement, from: Place, to: Place): Condition {
  if (!isOfRow(to)) {
    // Anything may go where nobody reads it.
    if (to === NOBODY) return true;
    return isOfRow(from) ? readableBy(statement, from, to) : mayFlow(from, to);
  }
  if (isOfRow(from)) return ownersAmongOwners(statement, to, from);
  return allOf(clausesOf(from).map((clause) => ownersAmong(statement, to, clause)));
}
