// Reads the rows of a statement in parts, through a cursor of the server's.
import { sliced } from '../database/drivers/cursor.js';
import type { Reader } from '../database/drivers/cursor.js';
import type { Queryable } from '../database/drivers/pool.js';
import { checkLive } from '../database/run/handles.js';
import type { Statement } from '../database/run/statement.js';
import { configOf, resultOf, send } from './query.js';
import type { Options } from './query.js';

const CURSOR = '"typed-ifc cursor"';

export async function readerOf(
  real: Queryable,
  statement: Statement,
  options: Options,
  isInTransaction: boolean,
): Promise<Reader> {
  // The server runs a write to its end anyway.
  if (statement.plan.writes) return sliced(await send(real, statement, options));
  const close = async (): Promise<void> => {
    // It fails only if the transaction or the connection has, which their next use will say.
    await real.query(isInTransaction ? `close ${CURSOR}` : 'commit').catch(() => undefined);
  };
  try {
    const values = statement.send();
    if (!isInTransaction) await real.query('begin');
    await real.query(`declare ${CURSOR} no scroll cursor for ${statement.plan.sql}`, values);
  } catch (thrown) {
    if (!isInTransaction) await close();
    throw statement.errorFor(thrown);
  }
  let total = 0;
  return {
    close,
    async read(count) {
      checkLive(statement.request);
      const fetch = `fetch ${Number.isSafeInteger(count) && count > 0 ? count : 'all'} from ${CURSOR}`;
      const raw = await real.query(configOf(fetch, options)).catch((thrown: unknown) => {
        throw statement.errorFor(thrown);
      });
      return resultOf(statement, options, {
        ...raw,
        command: 'SELECT',
        rowCount: (total += raw.rows.length),
      });
    },
  };
}
