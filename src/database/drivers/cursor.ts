// Serves a cursor of `pg-cursor` or `pg-query-stream`. It never gets the connection, only rows.
import { isObject } from '../../runtime/plumbing/misuse.js';
import { ordinaryFiber } from '../../runtime/programs/monitor.js';
import type { Parsers, Result } from './pool.js';

export interface Cursor {
  readonly text: string;
  readonly values: readonly unknown[] | null;
  readonly _conf?: { readonly rowMode?: string; readonly types?: Parsers };
  emit(event: string, ...parts: unknown[]): unknown;
  listenerCount(event: string): number;
}

export interface Reader {
  /** Fewer rows than were asked for are the last. With 0, it gives all. */
  read(count: number): Promise<Result<unknown>>;
  close(): Promise<void>;
}

const has = (value: unknown, method: string): boolean =>
  isObject(value) && typeof Reflect.get(value, method) === 'function';

export const isSubmittable = (query: unknown): boolean => has(query, 'submit');

export function cursorIn(query: unknown): Cursor | undefined {
  const cursor = (query as { cursor?: unknown }).cursor ?? query;
  return has(cursor, 'read') && has(cursor, 'close') && has(cursor, 'emit')
    ? (cursor as Cursor)
    : undefined;
}

/** Hands out the rows of a result that is already complete. */
export function sliced(result: Result<unknown>): Reader {
  let at = 0;
  return {
    read: (count) =>
      Promise.resolve({
        ...result,
        rows: result.rows.slice(at, (at = count > 0 ? at + count : Infinity)),
      }),
    close: () => Promise.resolve(),
  };
}

type Done = (error: unknown, rows?: unknown[], result?: unknown) => void;

/** Gives `cursor` its rows from a reader, and gives back the way to close that. */
export function serve(cursor: Cursor, opening: Promise<Reader>): () => Promise<void> {
  let last: Promise<unknown> = opening.catch(() => undefined);
  let isDone = false;
  let failure: { readonly error: unknown } | undefined;
  const inTurn = <T>(work: () => Promise<T>): Promise<T> => {
    const result = last.then(work);
    last = result.catch(() => undefined);
    return result;
  };
  const finish = async (): Promise<void> => {
    if (isDone) return;
    isDone = true;
    await (await opening.catch(() => undefined))?.close();
  };

  async function next(count: number): Promise<Partial<Result<unknown>>> {
    if (failure) throw failure.error;
    if (isDone) return {};
    try {
      const result = await (await opening).read(count);
      for (const row of result.rows) cursor.emit('row', row, result);
      if (count > 0 && result.rows.length === count) return result;
      await finish();
      cursor.emit('end', result);
      return result;
    } catch (error) {
      failure = { error };
      await finish();
      if (cursor.listenerCount('error') > 0) cursor.emit('error', error);
      throw error;
    }
  }

  const close = (): Promise<void> => inTurn(finish);
  Object.assign(cursor, {
    read(count: number, done?: Done): Promise<unknown[]> | undefined {
      ordinaryFiber('query');
      const result = inTurn(() => next(count));
      if (!done) return result.then(({ rows = [] }) => rows);
      result.then((found) => {
        done(null, found.rows ?? [], found);
      }, done);
      return undefined;
    },
    close(done?: (error?: unknown) => void): Promise<void> | undefined {
      ordinaryFiber('query');
      if (!done) return close();
      close().then(() => {
        done();
      }, done);
      return undefined;
    },
  });
  return close;
}
