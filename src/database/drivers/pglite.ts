// A PGlite in the shape of a `pg` pool of one, with `pg`'s types and counts of rows.
import types from 'pg-types';
import { isObject } from '../../runtime/plumbing/misuse.js';
import { cursorIn, serve, sliced } from './cursor.js';
import { withClient } from './pool.js';
import type { Client, FieldDescription, Parsers, Pool, QueryConfig, Result } from './pool.js';

interface Found {
  readonly rows: (string | null)[][];
  readonly fields: readonly FieldDescription[];
  readonly command?: string;
  readonly rowCount?: number;
  readonly affectedRows?: number;
}

export interface PGlite {
  readonly parsers?: object;
  query(text: string, values: readonly unknown[], options: object): Promise<Found>;
  close(): Promise<void>;
}

export const isPGlite = (pool: object): pool is PGlite => 'execProtocol' in pool;

/** In local time, so that a column with no time zone gives the same date back. */
function dateText(date: Date): string {
  const offset = -date.getTimezoneOffset();
  const local = new Date(date.getTime() + offset * 60_000);
  const year = local.getUTCFullYear();
  const zone = new Date(Math.abs(offset) * 60_000).toISOString().slice(11, 16);
  const rest = local.toISOString().slice(-20, -1);
  return `${String(year > 0 ? year : 1 - year).padStart(4, '0')}${rest}${offset < 0 ? '-' : '+'}${zone}${year > 0 ? '' : ' BC'}`;
}

function itemText(item: unknown): string {
  const text = textOf(item);
  return text === null
    ? 'NULL'
    : Array.isArray(item)
      ? text
      : `"${text.replace(/["\\]/g, '\\$&')}"`;
}

/** A parameter as `pg` would send it. */
function textOf(value: unknown): string | null {
  if (value === null || value === undefined) return null;
  if (!isObject(value)) return (value as string | number).toString();
  if (ArrayBuffer.isView(value))
    return `\\x${Buffer.from(value.buffer, value.byteOffset, value.byteLength).toString('hex')}`;
  if (value instanceof Date) return dateText(value);
  if (Array.isArray(value)) return `{${Array.from(value, itemText).join()}}`;
  const { toPostgres } = value as { toPostgres?: (prepare: typeof textOf) => unknown };
  return typeof toPostgres === 'function'
    ? textOf(toPostgres.call(value, textOf))
    : JSON.stringify(value);
}

const DEFAULTS: Parsers = types;

const unchanged = (text: unknown): unknown => text;

function poolOver(pglite: PGlite): Pool {
  // For every type, PGlite leaves the text as it is.
  const known = Object.fromEntries(
    Object.keys(pglite.parsers ?? {}).map((oid) => [oid, unchanged]),
  );
  const none = new Proxy(known, { get: () => unchanged });
  const options = { rowMode: 'array', parsers: none, serializers: none };

  async function run(
    query: string | QueryConfig,
    values: readonly unknown[] = [],
  ): Promise<Result> {
    const { text, types: own = DEFAULTS } = typeof query === 'string' ? { text: query } : query;
    const { rows, fields, command, rowCount, affectedRows } = await pglite.query(
      text,
      values.map(textOf),
      options,
    );
    const parsers = fields.map(({ dataTypeID }) => own.getTypeParser(dataTypeID, 'text'));
    const parsed = (cell: string | null, index: number): [string, unknown] => [
      fields[index]?.name ?? '',
      cell === null ? null : parsers[index]?.(cell),
    ];
    return {
      // An older PGlite tells neither.
      command: command ?? text.split(' ', 1).join().toUpperCase(),
      rowCount:
        command === undefined ? Math.max(rows.length, affectedRows ?? 0) : (rowCount ?? null),
      rows: rows.map((row) => Object.fromEntries(row.map(parsed))),
      fields,
    };
  }

  function query(given: string | QueryConfig, values?: readonly unknown[]): Promise<Result> {
    const cursor = typeof given === 'string' ? undefined : cursorIn(given);
    if (!cursor) return run(given, values);
    serve(cursor, run(cursor.text, cursor.values ?? []).then(sliced));
    return given as never;
  }

  let free = Promise.resolve();
  const connect = (): Promise<Client> =>
    new Promise((lend) => {
      free = free.then(
        () =>
          new Promise((release) => {
            lend({
              query,
              release: () => {
                release();
              },
            });
          }),
      );
    });
  return {
    connect,
    query: (...given) => withClient({ connect }, (client) => client.query(...given)),
    end: () => pglite.close(),
  };
}

/** It has one connection, so all who use it must wait for each other. */
const pools = new WeakMap<PGlite, Pool>();

export function poolOfPGlite(pglite: PGlite): Pool {
  const pool = pools.get(pglite) ?? poolOver(pglite);
  pools.set(pglite, pool);
  return pool;
}
