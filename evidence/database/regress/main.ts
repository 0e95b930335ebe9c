// Runs the statements of PostgreSQL's own regression files with and without the guard.
// Usage: npm run regress -- <src/test/regress of PostgreSQL's source> [--verbose]
import { isDeepStrictEqual } from 'node:util';
import { loadModule, parseSync } from 'libpg-query';
import type pg from 'pg';
import { join, LIOError, principal, Public } from 'typed-ifc';
import { database, ownedBy } from 'typed-ifc/pg';
import { describeTally } from '../evidence.js';
import type { Tally } from '../evidence.js';
import { freshDatabase } from '../server.js';
import { statementsOf } from './script.js';

const FILES = [
  'join',
  'subselect',
  'with',
  'aggregates',
  'groupingsets',
  'window',
  'union',
  'insert_conflict',
  'returning',
];
const [folder, verbose] = process.argv.slice(2);
if (folder === undefined)
  throw new TypeError("Give the folder src/test/regress of PostgreSQL's source.");

const OWN = `nspname !~ '^(pg_catalog|pg_toast|information_schema)'`;
const TABLES = `select case when pg_table_is_visible(c.oid) then relname::text else nspname || '.' || relname end as name,
    c.oid::regclass::text as sql, relkind in ('r', 'p') as "isTable",
    array(select attname::text from pg_attribute where attrelid = c.oid and attnum > 0 and not attisdropped order by attnum) as columns
  from pg_class c join pg_namespace n on n.oid = relnamespace where relkind in ('r', 'p', 'v', 'm') and ${OWN} order by c.oid`;
const NAMES = `select array(select proname::text from pg_proc join pg_namespace n on n.oid = pronamespace where ${OWN}) as functions,
  array(select typname::text from pg_type join pg_namespace n on n.oid = typnamespace where ${OWN}) as types`;
const SEQUENCES = `select coalesce(string_agg(format('select setval(%L, %s, %L);', schemaname || '.' || quote_ident(sequencename),
  coalesce(last_value, start_value), last_value is not null), ''), '') as sql from pg_sequences`;

// One insert names no columns, so its last value lands in that of the tenant. Every row must be in scope.
const VIEWER = join(principal('tenant', 'acme'), principal('tenant', '-123'));

interface Table {
  readonly name: string;
  readonly sql: string;
  readonly isTable: boolean;
  readonly columns: string[];
}

type Queryable = Pick<pg.Pool, 'query'>;

function isQuery(text: string): boolean {
  try {
    const [kind = '', body] = Object.entries(parseSync(text).stmts?.[0]?.stmt ?? {})[0] ?? [];
    return (
      /^(Select|Insert|Update|Delete)Stmt$/.test(kind) &&
      !('intoClause' in (body as object)) &&
      !text.includes('/* copy */')
    );
  } catch {
    return false;
  }
}

class Run {
  readonly tally: Tally = {};
  #tables: Table[] = [];
  #guarded: Queryable | undefined;
  #isInTransaction = false;

  constructor(
    readonly client: pg.PoolClient,
    /** Whether each table gets a column of its tenant, and a scope on that. */
    readonly hasTenants: boolean,
  ) {}

  async #try(text: string): Promise<void> {
    await this.client.query(text).catch(() => undefined);
  }

  async #guard(): Promise<Queryable> {
    const { client } = this;
    const tables = async (): Promise<Table[]> => (await client.query<Table>(TABLES)).rows;
    for (const { sql, isTable, columns } of this.hasTenants ? await tables() : []) {
      if (!isTable || columns.includes('tenant')) continue;
      await this.#apart(true, () =>
        client.query(`alter table ${sql} add if not exists tenant text default 'acme'`),
      );
    }
    this.#tables = await tables();
    const policy = this.#tables.map(({ name, columns, isTable }) => {
      const scope = isTable && columns.includes('tenant') ? ownedBy({ tenant: 'tenant' }) : Public;
      return [
        name,
        {
          columns: Object.fromEntries(columns.map((column) => [column, Public])),
          read: scope,
          write: scope,
        },
      ] as const;
    });
    const [names] = (await client.query<Record<'functions' | 'types', string[]>>(NAMES)).rows;
    const plain = (all: string[] = []): string[] => all.filter((name) => /^[a-z_]\w*$/i.test(name));
    const allow = {
      functions: plain(names?.functions).flatMap((name) => [name, `pg_temp.${name}`]),
      types: plain(names?.types),
    };
    const pool = { query: client.query.bind(client), connect: undefined, end: undefined };
    return database({ pool, allow })
      .tables(Object.fromEntries(policy) as never)
      .as(VIEWER).db;
  }

  /** Gives what it returns or throws. Its changes are undone, unless it works and they are to be kept. */
  async #apart(isKept: boolean, work: () => Promise<unknown>): Promise<unknown> {
    await this.#try(this.#isInTransaction ? 'savepoint compared' : 'begin');
    const outcome = await work().catch((error: unknown) => error);
    if (isKept && !(outcome instanceof Error))
      await this.#try(this.#isInTransaction ? 'release compared' : 'commit');
    else await this.#try(this.#isInTransaction ? 'rollback to compared' : 'rollback');
    return outcome;
  }

  /** The names, types and text of its rows, in any order, and what the tables that it names then hold. */
  async #result(db: Queryable, text: string): Promise<unknown> {
    const types = { getTypeParser: () => (cell: string) => cell };
    const { rows, fields, rowCount, command } = await db.query({
      text,
      rowMode: 'array',
      types,
    });
    const stored: unknown[] = [];
    for (const { name, sql } of /\b(insert|update|delete)\b/i.test(text) ? this.#tables : [])
      if (text.toLowerCase().includes(name))
        stored.push((await this.client.query(`select (x.*)::text from ${sql} x order by 1`)).rows);
    return {
      rows: rows.map((row) => JSON.stringify(row)).sort(),
      fields: fields.map(({ name, dataTypeID }) => `${name} ${dataTypeID}`),
      rowCount,
      command,
      stored,
    };
  }

  async #compare(text: string): Promise<string> {
    const guarded = (this.#guarded ??= await this.#guard().catch(() => undefined));
    if (!guarded) return 'left out: it fails unguarded';
    const [rewind] =
      (await this.client.query<{ sql: string }>(SEQUENCES).catch(() => undefined))?.rows ?? [];
    const actual = await this.#apart(false, () => this.#result(guarded, text));
    await this.#try(rewind?.sql ?? '');
    const expected = await this.#apart(true, () => this.#result(this.client, text));
    if (expected instanceof Error) return 'left out: it fails unguarded';
    if (isDeepStrictEqual(actual, expected)) return 'the same';
    if (verbose)
      console.log(
        `${text}\n${[actual, expected].map((outcome) => (outcome instanceof Error ? outcome.message : JSON.stringify(outcome)).slice(0, 400)).join('\n')}\n`,
      );
    if (!(actual instanceof Error)) return 'another result';
    return actual instanceof LIOError && actual.kind === 'ifc'
      ? actual.message.replace(/"[^"]*"/g, '…').replace(/\. .*/, '')
      : `fails with ${String((actual as LIOError).code)}`;
  }

  async file(name: string, isCompared: boolean): Promise<void> {
    for (const text of statementsOf(folder ?? '', name)) {
      if (isCompared && isQuery(text)) {
        const verdict = await this.#compare(text);
        this.tally[verdict] = (this.tally[verdict] ?? 0) + 1;
      } else if (!/^explain/i.test(text)) {
        await this.#try(text);
        if (/^(begin|commit|end|abort|rollback)( work| transaction)?$/i.test(text))
          this.#isInTransaction = /^begin/i.test(text);
        this.#guarded = undefined;
      }
    }
  }
}

await loadModule();
for (const hasTenants of [false, true]) {
  const pool = await freshDatabase('regress', 1);
  const client = await pool.connect();
  const run = new Run(client, hasTenants);
  await run.file('test_setup', false);
  // The files count on these indexes to end in time.
  for (const text of statementsOf(folder, 'create_index'))
    if (/^create index \w+ on (onek|tenk)/i.test(text))
      await client.query(text).catch(() => undefined);
  await client.query(`set statement_timeout = '60s'`);
  for (const name of FILES) {
    await run.file(name, true);
    await client.query('discard temp');
  }
  client.release();
  await pool.end();
  const { 'left out: it fails unguarded': leftOut = 0, 'the same': same = 0 } = run.tally;
  const total = Object.values(run.tally).reduce((sum, count) => sum + count, 0) - leftOut;
  console.log(
    `${hasTenants ? 'With a tenant in each table' : 'With open scopes'}: ${same} of ${total}, ${((100 * same) / total).toFixed(1)}%\n${describeTally(run.tally)}\n`,
  );
}
