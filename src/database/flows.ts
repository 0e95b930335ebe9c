// "May this flow there?" Where both labels are known, the monitor answers. Where one comes from a
// row, the answer is a condition in SQL, which means the same.
import { clausesOf } from '../runtime/labels/formula.js';
import type { Formula } from '../runtime/labels/formula.js';
import { itemsOf } from '../runtime/labels/set.js';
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
  if (conditions.includes(decisive)) return decisive;
  const open = [...new Set(conditions)].filter((condition) => typeof condition === 'string');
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
  readonly first: string | undefined;
  readonly count: number;
  readonly text: string;
}

function idList(names: readonly string[], family: string, kind: IdType['kind']): IdList {
  const ids = idsAmong(names, family).filter((id) => fits(id, kind));
  return { first: ids[0], count: ids.length, text: arrayText(ids) };
}

// A viewer may have thousands of memberships, and runs many queries.
const idLists = new WeakMap<Formula, Map<string, IdList>>();

function heldBy(reader: Formula, family: string, kind: IdType['kind']): IdList {
  const lists = idLists.get(reader) ?? new Map<string, IdList>();
  const key = `${family} ${kind}`;
  const ids = lists.get(key) ?? idList(itemsOf(reader.names), family, kind);
  idLists.set(reader, lists.set(key, ids));
  return ids;
}

/** Whether an owner's column holds one of some ids. It is written so that an index serves it. */
function holdsAny(statement: Statement, row: Row, { column }: Owner, ids: IdList): Condition {
  if (ids.first === undefined) return false;
  const type = idTypeOf(statement, column);
  const sql = type.kind === 'other' ? asText(row.sql(column), type) : row.sql(column);
  if (type.isArray) return `${sql} && ${statement.shared(ids.text, type.sql)}`;
  return ids.count === 1
    ? `${sql} = ${statement.shared(ids.first, type.sql)}`
    : `${sql} = any(${statement.shared(ids.text, `any ${type.sql}`)})`;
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
  const byGroups = itemsOf(to.groups).map((group) =>
    allOf(itemsOf(group).map((name) => isOwned((family, kind) => idList([name], family, kind)))),
  );
  return oneOf([isOwned((family, kind) => heldBy(to, family, kind)), ...byGroups]);
}

/** The owners of one family, as a `text[]` that is never null and holds no null. */
function idsOf(statement: Statement, { ownership, row }: RowLabel, family: string): string {
  const columns = ownership.owners
    .filter((owner) => owner.family === family)
    .map(({ column }) => asText(row.sql(column), idTypeOf(statement, column)));
  return `array_remove(array_remove(${['array[]::text[]', ...columns].join(' || ')}, null), '')`;
}

/** A label flows to a row if each owner of the row could read it already. */
function ownersAmong(
  statement: Statement,
  to: RowLabel,
  ids: (family: string) => string,
): Condition {
  const families = new Set(to.ownership.owners.map(({ family }) => family));
  return allOf([...families].map((family) => `${idsOf(statement, to, family)} <@ ${ids(family)}`));
}

export function flow(statement: Statement, from: Place, to: Place): Condition {
  if (!isOfRow(to)) {
    // Anything may go where nobody reads it.
    if (to === NOBODY) return true;
    return isOfRow(from) ? readableBy(statement, from, to) : mayFlow(from, to);
  }
  if (isOfRow(from)) return ownersAmong(statement, to, (family) => idsOf(statement, from, family));
  return allOf(
    clausesOf(from).map((clause) =>
      ownersAmong(statement, to, (family) => {
        const { text } = idList(itemsOf(clause), family, 'text');
        return `${statement.shared(text, 'text[]')}::text[]`;
      }),
    ),
  );
}
