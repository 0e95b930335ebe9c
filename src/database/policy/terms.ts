// The rules as a policy writes them, before they are read against their table.
import type { Formula } from '../../runtime/labels/formula.js';
import { checkedName, formulaIn, toLabel } from '../../runtime/labels/label.js';
import { expected, isObject, isRecord, misuse } from '../../runtime/plumbing/misuse.js';
import { seal, typed } from '../../runtime/plumbing/seal.js';
import type { Label } from '../../types/label.js';
import { NOBODY } from './owners.js';
import type {
  AnyRule,
  BothTags,
  ByRule,
  ColumnsIn,
  ColumnsOf,
  EitherTags,
  OwnedBy,
  Owners,
  ParentsOf,
  Rule,
  Through,
} from './types.js';

export type Term =
  | Formula
  | {
      readonly kind: 'owners';
      readonly owners: readonly (readonly [family: string, column: string])[];
    }
  | {
      readonly kind: 'through';
      readonly column: string;
      readonly table: string;
      readonly rule: Term | undefined;
    }
  | {
      readonly kind: 'values';
      readonly values: readonly (readonly [column: string, texts: readonly (string | null)[]])[];
    }
  | { readonly kind: 'sql'; readonly text: string }
  | { readonly kind: 'either' | 'both'; readonly parts: readonly Term[] };

class SealedRule {
  readonly #term: Term;

  constructor(term: Term) {
    this.#term = term;
  }

  toString(): string {
    return '[OwnedBy]';
  }

  static open(rule: unknown): Term | undefined {
    return isObject(rule) && #term in rule ? rule.#term : undefined;
  }
}
seal(SealedRule);

export const termOf = (rule: unknown, where: string): Term =>
  SealedRule.open(rule) ??
  formulaIn(rule) ??
  expected(`a label, or a rule such as ownedBy, as ${where}`, rule);

const nameOf = (name: unknown, what: string): string =>
  typeof name === 'string' ? name : expected(`the name of a ${what}`, name);

/** The families of `through` start so. */
export const THROUGH = 'through ';

/** Escaped, as in a label. */
export function familyOf(name: string): string {
  if (name.startsWith(THROUGH))
    throw misuse(`a family may not start with "${THROUGH}", which is kept for that rule`);
  return checkedName(name);
}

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
    [columns].flat().map((column) => [familyOf(family), nameOf(column, 'column')] as const),
  );
  if (named.length === 0) throw misuse('ownedBy needs at least one column');
  return typed(new SealedRule({ kind: 'owners', owners: named }));
}

/**
 * Whoever meets `rule` in the row of `table` that `column` refers to. By default that is the
 * parent's `read`, and in a write its `update`.
 * @example
 * const inChat = through('chatId', 'chats');
 * const chatAuthor = through('chatId', 'chats', ownedBy({ user: 'author' }));
 */
export function through<
  const Column extends string,
  const Table extends string,
  R extends AnyRule = never,
>(
  column: Column,
  table: Table,
  rule?: R,
): Rule<Through, Column, readonly [Table, ColumnsOf<NoInfer<R>>] | ParentsOf<NoInfer<R>>> {
  const own = rule === undefined ? rule : termOf(rule, 'the rule of through');
  return typed(
    new SealedRule({
      kind: 'through',
      column: nameOf(column, 'column'),
      table: nameOf(table, 'table'),
      rule: own,
    }),
  );
}

type Value = string | number | bigint | boolean | null;

function textOf(value: unknown): string | null {
  if (value === null) return null;
  const isPlain = /^(string|boolean|bigint)$/.test(typeof value) || Number.isFinite(value);
  return isPlain
    ? (value as NonNullable<Value>).toString()
    : expected('a string, a number, a boolean or null in when', value);
}

/**
 * Everyone, if each column has that value or one in that list, and else nobody. It also takes trusted
 * SQL over the row, whose subqueries see all rows.
 * @example
 * const published = when({ status: ['published', 'archived'], deletedAt: null });
 * const isFresh = when('expires > now()');
 */
export function when<
  const Values extends string | Readonly<Record<string, Value | readonly Value[]>>,
>(condition: Values): Rule<ByRule, Values extends string ? never : keyof Values & string, never> {
  const given: unknown = condition;
  if (typeof given === 'string') return typed(new SealedRule({ kind: 'sql', text: given }));
  if (!isRecord(given)) expected('values, such as { published: true }, or SQL', given);
  const values = Object.entries(given).map(
    ([column, value]) => [column, [value].flat().map(textOf)] as const,
  );
  if (values.length === 0)
    throw misuse('when needs at least one column. For everyone, write Public');
  return typed(new SealedRule({ kind: 'values', values }));
}

function mixed(kind: 'either' | 'both', rules: readonly unknown[]): SealedRule {
  if (rules.length === 0) throw misuse(`${kind} needs at least one rule`);
  return new SealedRule({ kind, parts: rules.map((rule) => termOf(rule, `a part of ${kind}`)) });
}

/**
 * Whoever meets any one of these rules or labels.
 * @example
 * const readers = either(ownedBy({ user: 'author' }), when({ published: true }), tag('staff'));
 */
export function either<const Rules extends readonly AnyRule[]>(
  ...rules: Rules
): Rule<EitherTags<Rules>, ColumnsOf<Rules[number]>, ParentsOf<Rules[number]>> {
  return typed(mixed('either', rules));
}

/**
 * Whoever meets all of these rules or labels.
 * @example
 * const writers = both(ownedBy({ org: 'org' }), ownedBy({ team: 'team' }));
 */
export function both<const Rules extends readonly AnyRule[]>(
  ...rules: Rules
): Rule<BothTags<Rules>, ColumnsOf<Rules[number]>, ParentsOf<Rules[number]>> {
  return typed(mixed('both', rules));
}

/**
 * The label that no viewer holds. As a scope, it closes a table to all but `unscoped`.
 * @example
 * const sessions = { otherColumns: Public, read: Nobody, write: Nobody };
 */
export const Nobody: Label<'nobody:at-all'> = /* @__PURE__ */ toLabel(NOBODY);
