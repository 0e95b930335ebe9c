// One call of `query`, in any of `pg`'s forms.
import type { Ask } from '../database/catalog/read.js';
import type { Parsers, Queryable, QueryConfig, Result } from '../database/drivers/pool.js';
import { unsupported } from '../database/errors.js';
import type { Handle } from '../database/planning.js';
import { Request } from '../database/run/request.js';
import type { Statement } from '../database/run/statement.js';
import { contentsIn } from '../runtime/labeled/labeled.js';
import type { Labeled } from '../runtime/labeled/labeled.js';
import { expected, isObject } from '../runtime/plumbing/misuse.js';

export interface Options {
  readonly rowMode?: string | undefined;
  readonly types?: Parsers | undefined;
  readonly query_timeout?: number | undefined;
}

export interface Call {
  readonly request: Request;
  readonly options: Options;
}

const NONE: Options = {};

export function requestOf(handle: Handle, text: unknown, values: unknown): Request {
  if (typeof text !== 'string') expected('SQL text', text);
  if (!Array.isArray(values ?? [])) expected('an array of values', values);
  return new Request(handle, text, (values ?? []) as unknown[]);
}

/** A `name` is ignored, since one text has several plans. */
export function callOf(handle: Handle, query: unknown, values: unknown): Call {
  if (!isObject(query)) return { request: requestOf(handle, query, values), options: NONE };
  const {
    text,
    values: own,
    rowMode,
    types,
    query_timeout,
    binary,
  } = query as Options & Record<string, unknown>;
  if (binary) throw unsupported('the guard reads results only as text. Leave out binary');
  return {
    request: requestOf(handle, text, values ?? own),
    options: { rowMode, types, query_timeout },
  };
}

export type Callback = (error: unknown, result?: unknown) => void;

/** Gives a promise, or tells a callback that stands in any of the places where `pg` takes one. */
export function answered<T>(
  query: unknown,
  second: unknown,
  third: unknown,
  run: (values: unknown) => Promise<T>,
): Promise<T> | undefined {
  const callback =
    typeof second === 'function'
      ? second
      : (third ?? (isObject(query) ? (query as { callback?: unknown }).callback : undefined));
  const result = run(typeof second === 'function' ? undefined : second);
  if (typeof callback !== 'function') return result;
  result.then((found) => {
    (callback as Callback)(undefined, found);
  }, callback as Callback);
  return undefined;
}

export const askOn =
  (real: Queryable): Ask =>
  async (sql, parameters) =>
    (await real.query(sql, parameters)).rows;

const AS_TEXT: Parsers = { getTypeParser: () => (text) => text };

/** The caller's own parsers must not see a secret as it arrives. */
export const configOf = (text: string, { types, query_timeout }: Options): string | QueryConfig =>
  types || query_timeout ? { text, types: types && AS_TEXT, query_timeout } : text;

const JSON_TYPE = 114;

/** Each runs under the label of its cell. */
function parsedBy(types: Parsers, statement: Statement, { rows, fields }: Result): unknown[][] {
  const parsers = statement.plan.layout.fields.map(({ kind }, index) => {
    const parser =
      kind === 'json' ? undefined : types.getTypeParser(fields[index]?.dataTypeID ?? 0, 'text');
    return (text: unknown): unknown => (parser && text !== null ? parser(text as string) : text);
  });
  return statement
    .arrays(rows)
    .map((row) =>
      parsers.map((parse, index) =>
        contentsIn(row[index])
          ? (row[index] as Labeled<string, unknown>).map(parse)
          : parse(row[index]),
      ),
    );
}

/** Nothing else of the driver's result is passed on, since it holds the raw rows. */
export function resultOf(
  statement: Statement,
  { rowMode, types }: Options,
  raw: Result,
): Result<unknown> {
  const fields = statement.plan.layout.fields.map(({ name, kind }, index) => {
    // The driver makes these anew for each result.
    const field: { name: string; dataTypeID: number } = raw.fields[index] ?? {
      name,
      dataTypeID: 0,
    };
    field.name = name;
    if (kind === 'json') field.dataTypeID = JSON_TYPE;
    return field;
  });
  let rows: unknown[];
  if (!types) rows = rowMode === 'array' ? statement.arrays(raw.rows) : statement.objects(raw.rows);
  else if (rowMode === 'array') rows = parsedBy(types, statement, raw);
  else
    rows = parsedBy(types, statement, raw).map((row) =>
      Object.fromEntries(fields.map(({ name }, index) => [name, row[index]])),
    );
  return { command: raw.command, rowCount: raw.rowCount, oid: raw.oid, rows, fields };
}

export async function send(
  real: Queryable,
  statement: Statement,
  options: Options,
): Promise<Result<unknown>> {
  let raw: Result;
  try {
    raw = await real.query(configOf(statement.plan.sql, options), statement.send());
  } catch (thrown) {
    throw statement.errorFor(thrown);
  }
  return resultOf(statement, options, raw);
}
