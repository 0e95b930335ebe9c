import { LIOError } from 'typed-ifc';
import { shown } from './shown.js';

export interface Queryable {
  query(
    config: { text: string; rowMode: 'array' },
    values?: unknown[],
  ): Promise<{ rows: unknown[]; rowCount: number | null; fields: readonly unknown[] }>;
}

/** The values that a statement gives, or the count of rows that it changed, or why it did neither. */
export async function outcome(db: Queryable, text: string, ...values: unknown[]) {
  try {
    const { rows, rowCount, fields } = await db.query({ text, rowMode: 'array' }, values);
    return fields.length > 0 ? shown(rows.flat()) : rowCount;
  } catch (error) {
    if (!(error instanceof LIOError)) throw error;
    return error.kind === 'ifc' ? error.message.replace(/(?<=refused).*/s, '') : error.code;
  }
}
