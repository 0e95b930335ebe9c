// How large a statement may be. Past a limit it is refused, and nothing is sent.
import { unsupported } from '../errors.js';

export const LIMITS = {
  /** Of its text, in UTF-16 units. */
  characters: 4_000_000,
  /** Levels of expressions, subqueries, joins and set operations, each inside the one before. */
  depth: 1000,
  /** The protocol's own limit. It counts those that the guard adds. */
  parameters: 65_535,
  /** In one select list, once each `*` is spelt out. This is the server's own limit. */
  columns: 1664,
  /** Uses of columns in all, once each `*` and whole row is spelt out. */
  references: 1_000_000,
};

const WORDS: Record<keyof typeof LIMITS, string> = {
  characters: 'characters. Pass long values as parameters, or send it in parts',
  depth: 'levels of nesting. Use a list, such as in (…) or values, in place of a chain',
  parameters:
    'parameters, with those of the guard. Pass an array to = any($1), or send it in parts',
  columns: 'columns in one select list. Select fewer',
  references: 'uses of columns, with each * spelt out. Select fewer',
};

export const overLimit = (limit: keyof typeof LIMITS): Error =>
  unsupported(
    `the statement is over the limit of ${LIMITS[limit].toLocaleString('en')} ${WORDS[limit]}`,
  );
