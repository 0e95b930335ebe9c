// Every error of the guard is safe to log: its message holds no value, and its cause is labeled.
import { failure, thawed } from '../runtime/labeled/error.js';
import type { LIOError } from '../runtime/labeled/error.js';
import { loggable, withFrames } from '../runtime/labeled/outgoing.js';
import { BOTTOM } from '../runtime/labels/formula.js';
import type { Formula } from '../runtime/labels/formula.js';
import { isObject } from '../runtime/plumbing/misuse.js';
import { audit } from '../runtime/programs/audit.js';
import { pureFiber } from '../runtime/programs/monitor.js';

export interface Refusal {
  readonly operation: string;
  /** The table or column concerned. */
  readonly name?: string | undefined;
  /** The rule, and what to do instead. */
  readonly reason: string;
  readonly from?: Formula;
  readonly to?: Formula;
}

export function refusal(details: Refusal): LIOError {
  const { operation, name, reason, from = BOTTOM, to = BOTTOM } = details;
  audit(pureFiber(), 'refusal', from, to, operation, name);
  const what = name === undefined ? operation : `${operation} (${name})`;
  return withFrames(thawed(failure('ifc', `${what} refused: ${reason}.`, BOTTOM)));
}

/** For a query that the guard cannot follow. */
export const unsupported = (reason: string): LIOError => refusal({ operation: 'query', reason });

const LONGEST_QUOTE = 64;

/** A name from a query, for a message. A client may have chosen it, so it must not forge a line. */
export const quoted = (name: unknown): string =>
  typeof name === 'string' ? JSON.stringify(name.slice(0, LONGEST_QUOTE)) : `a ${typeof name}`;

/** The commonest of PostgreSQL's codes, since the server's own words stay under a label. */
const CONDITIONS: Readonly<Record<string, string>> = {
  '21000': 'more than one row where one was expected',
  '22001': 'a value is too long',
  '22003': 'a number is out of range',
  '22012': 'division by zero',
  '22P02': 'a value does not fit its type',
  '23502': 'not-null violation',
  '23503': 'foreign key violation',
  '23505': 'unique violation',
  '23514': 'check violation',
  '25006': 'the transaction is read-only',
  '25P02': 'an earlier error has aborted the transaction',
  '40001': 'serialization failure',
  '40P01': 'deadlock',
  '42501': 'permission denied',
  '42601': 'syntax error',
  '42703': 'undefined column',
  '42803': 'a column is neither grouped nor aggregated',
  '42804': 'mismatched types',
  '42883': 'no function or operator for these types',
  '42P01': 'undefined table',
  '42P10': 'no such output column, or no unique index for on conflict',
  '42P18': 'the type of a parameter is unknown; cast it',
  '55P03': 'a lock is not available',
  '57014': 'the query was cancelled',
};

export const isKnownCode = (code: string | undefined): boolean =>
  code !== undefined && Object.hasOwn(CONDITIONS, code);

export function textField(thrown: unknown, key: string): string | undefined {
  const field: unknown = isObject(thrown) ? Reflect.get(thrown, key) : undefined;
  return typeof field === 'string' ? field : undefined;
}

/** The server's text can quote any row, so only this much of an error stays public. */
export interface Report {
  readonly code?: string | undefined;
  readonly table?: string | undefined;
  readonly constraint?: string | undefined;
}

export const reportOf = (thrown: unknown): Report => ({
  code: textField(thrown, 'code'),
  // The driver postgres.js has its own names for them.
  table: textField(thrown, 'table') ?? textField(thrown, 'table_name'),
  constraint: textField(thrown, 'constraint') ?? textField(thrown, 'constraint_name'),
});

export function databaseError(
  thrown: unknown,
  label: Formula,
  { code, table, constraint } = reportOf(thrown),
): LIOError {
  const facts = [
    code,
    code && CONDITIONS[code],
    table && `table ${table}`,
    constraint && `constraint ${constraint}`,
  ].filter(Boolean);
  const known = facts.length > 0 ? ` (${facts.join(', ')})` : '';
  const message = `The query failed${known}. See cause, which is labeled.`;
  return Object.assign(withFrames(loggable('user', message, label, thrown, code)), {
    table,
    constraint,
  });
}

export const abortedTransaction = (): LIOError =>
  databaseError(
    {
      code: '25P02',
      message: 'The transaction was rolled back, since a statement in it had failed.',
    },
    BOTTOM,
  );
