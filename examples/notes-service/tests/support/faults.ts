// Loaded into a server before main.ts. It breaks the SQL on its way to the database.
import { PGlite } from '@electric-sql/pglite';

const BREAKING = 'text that breaks the insert';

// eslint-disable-next-line @typescript-eslint/unbound-method -- it is called with its receiver
const query = PGlite.prototype.query;

PGlite.prototype.query = async function <Row>(this: PGlite, sql: string, values?: unknown[]) {
  // PostgreSQL's message for this cast quotes the text of the note.
  if (values?.includes(BREAKING)) {
    return (query<Row>).call(this, 'SELECT $1::text::integer', [BREAKING]);
  }
  const unfiltered = sql.replace(/\S+"readers" && (\$\d+)/, '$1::text IS NOT NULL');
  const result = await (query<Row>).call(this, unfiltered, values);
  if (unfiltered !== sql) console.error(`unfiltered rows: ${JSON.stringify(result.rows)}`);
  return result;
};
