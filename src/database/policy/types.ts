// Rules, as the compiler sees them: which tags their cells have, and which columns they read.
import type { AnyLabel, Label, RunTimeTag } from '../../types/label.js';
import type { input, Opaque, tags, value } from '../../types/phantom.js';

/**
 * A label that each row takes from its own columns `Columns`. `L` names its families.
 * @example
 * const author: OwnedBy<`user:${string}`, 'author'> = ownedBy({ user: 'author' });
 */
export interface OwnedBy<
  out L extends string,
  out Columns extends string,
> extends Opaque<'OwnedBy'> {
  readonly [tags]: L;
  readonly [value]: Columns;
}

/**
 * What `through`, `when`, `either` and `both` give. `Parents` are the other tables that it reads,
 * each with the columns that it reads there.
 * @example
 * const inChat: Rule<`through:${string}`, 'chatId', readonly ['chats', never]> =
 *   through('chatId', 'chats');
 */
export interface Rule<
  out L extends string,
  out Columns extends string,
  out Parents,
> extends OwnedBy<L, Columns> {
  readonly [input]: Parents;
}

export type AnyRule = AnyLabel | OwnedBy<string, string>;

/** For each family of principals, the column or columns that hold their ids. */
export type Owners = Readonly<Record<string, string | readonly string[]>>;

export type ColumnsIn<Named> = Named extends readonly (infer Column extends string)[]
  ? Column
  : Named & string;

export type ColumnsOf<R> = R extends OwnedBy<string, infer Columns> ? Columns : never;

export type ParentsOf<R> = R extends { readonly [input]: infer Parents } ? Parents : never;

/** The tags of the cells under a rule. */
export type TagsIn<R> =
  R extends Label<never>
    ? never
    : R extends OwnedBy<infer L, string>
      ? L
      : R extends Label<infer L>
        ? L
        : string;

/** The family of every `through`. */
export type Through = `through:${string}`;

/** Stands in where a rule has no family, as under `when`. So its cells are never typed plain. */
export type ByRule = `rule:${string}`;

/** One family is enough to leave the decision to the monitor. */
type Mixed<L extends string> = [L] extends [never]
  ? ByRule
  : [Exclude<Extract<L, RunTimeTag>, ByRule>] extends [never]
    ? L
    : Exclude<L, ByRule>;

/** The tags that every rule of a list has. */
type Shared<Rules extends readonly unknown[], L = TagsIn<Rules[number]>> = L extends unknown
  ? false extends { [At in keyof Rules]: L extends TagsIn<Rules[At]> ? true : false }[number]
    ? never
    : L
  : never;

/** `either(me, tag('staff'))` is `user:${string}`: a user who is not staff may be its reader. */
export type EitherTags<Rules extends readonly unknown[]> = Mixed<
  Exclude<Extract<TagsIn<Rules[number]>, RunTimeTag>, 'nobody:at-all'> | (Shared<Rules> & string)
>;

export type BothTags<Rules extends readonly unknown[]> = Mixed<TagsIn<Rules[number]>>;
