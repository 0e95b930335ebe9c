// One database with one generated policy, on which statements run under the guard or under
// row-level security.
import type { PGlite } from '@electric-sql/pglite';
import type pg from 'pg';
import { label } from 'typed-ifc';
import { database } from 'typed-ifc/pg';
import type { GuardedDatabase } from 'typed-ifc/pg';
import { onAudit, privilege } from 'typed-ifc/trusted';
import type { Case } from './cases.js';
import { labelFor, tablesFor } from './guard.js';
import { alternativesOf } from './model.js';
import type { Clauses, Policy, Row, Value, World } from './policy.js';
import type { Read } from './reads.js';
import { definitionOf, VIEWER_SETTING } from './schema.js';
import { isLabeledValue } from './writes.js';
import type { Labeled, Write } from './writes.js';

interface Result {
  readonly rows: Record<string, unknown>[];
  readonly rowCount?: number | null;
  readonly affectedRows?: number;
}

/** A superuser's one session, and a pool that lends that same session. */
export interface Connection {
  readonly pool: pg.Pool;
  readonly script: (text: string) => Promise<unknown>;
  readonly query: (text: string, values?: unknown[]) => Promise<Result>;
  /** How many statements the pool has been given. */
  readonly sent: () => number;
}

export function onServer(client: pg.ClientBase): Connection {
  let sent = 0;
  const query = (text: string, values: unknown[]): Promise<unknown> => {
    sent++;
    return client.query(text, values);
  };
  const connect = (): Promise<object> => Promise.resolve({ query, release: () => undefined });
  return {
    pool: { query, connect } as unknown as pg.Pool,
    script: (text) => client.query(text),
    query: (text, values) => client.query(text, values),
    sent: () => sent,
  };
}

export function onPglite(pglite: PGlite): Connection {
  let sent = 0;
  const query = (...inputs: Parameters<PGlite['query']>): Promise<unknown> => {
    sent++;
    return pglite.query(...inputs);
  };
  // As text, so that no type's serialiser has an opinion on the model's strings.
  const spelt = (value: unknown): unknown =>
    Array.isArray(value) ? `{${value.map((item) => JSON.stringify(item)).join()}}` : value;
  const serializers = new Proxy({}, { get: () => String });
  return {
    pool: { query, execProtocol: undefined, parsers: pglite.parsers } as unknown as pg.Pool,
    script: (text) => pglite.exec(text),
    query: (text, values = []) => pglite.query(text, values.map(spelt), { serializers }),
    sent: () => sent,
  };
}

export interface Outcome {
  /** Rows, or the labeled rows of a view. */
  readonly result?: unknown;
  readonly count?: number;
  readonly error?: unknown;
  /** The tables after a write that succeeded. */
  readonly state?: World;
  readonly events: readonly string[];
  readonly isSent: boolean;
}

const countOf = ({ rows, rowCount, affectedRows = 0 }: Result): number =>
  rowCount ?? Math.max(rows.length, affectedRows);

const asText = (_: string, value: unknown): unknown =>
  typeof value === 'number' || typeof value === 'boolean' ? String(value) : value;

export class Stage {
  readonly data: GuardedDatabase<pg.Pool>;

  constructor(
    readonly connection: Connection,
    readonly policy: Policy,
    readonly role: string,
  ) {
    this.data = database({ pool: connection.pool, strict: policy.isStrict }).tables(
      tablesFor(policy) as never,
    );
  }

  /** `plans` says which of its means the planner may use. */
  async create(plans: Readonly<Record<string, boolean>>): Promise<void> {
    const settings = Object.entries(plans).map(
      ([plan, isOn]) => `set enable_${plan} = ${String(isOn)}`,
    );
    await this.connection.script([definitionOf(this.policy, this.role), ...settings].join(';'));
  }

  async load(world: World): Promise<void> {
    const statements = Object.entries(world).map(
      ([name, rows]) =>
        `delete from ${name}; insert into ${name} select * from json_populate_recordset(null::${name}, '${JSON.stringify(rows)}')`,
    );
    await this.connection.script(statements.join(';'));
  }

  async #state(): Promise<World> {
    // JSON would drop the zero of a numeric 1.0, which is another id.
    const exact = `jsonb_build_object('a', a::text, 'b', b::text, 'many', many::text[])`;
    const parts = this.policy.tables.map(
      ({ name }) =>
        `'${name}', (select coalesce(json_agg(to_jsonb(t) || ${exact} order by id), '[]') from ${name} t)`,
    );
    const { rows } = await this.connection.query(
      `select json_build_object(${parts.join()})::text as world`,
    );
    return JSON.parse(String(rows[0]?.['world']), asText) as Record<string, Row[]>;
  }

  async #outcome(run: () => Promise<Partial<Outcome>>): Promise<Outcome> {
    const events: string[] = [];
    const before = this.connection.sent();
    const stop = onAudit((event) => events.push(`${event.kind} ${event.operation}`));
    const outcome = await run().catch((error: unknown) => ({ error }));
    stop();
    return { ...outcome, events, isSent: this.connection.sent() > before };
  }

  async #transaction(end: 'commit' | 'rollback', run: () => Promise<Result>): Promise<Outcome> {
    await this.connection.script('begin');
    const outcome = await this.#outcome(async () => {
      const result = await run();
      return { result: result.rows, count: countOf(result), state: await this.#state() };
    });
    await this.connection.script(outcome.error ? 'rollback' : end);
    return outcome;
  }

  #select(viewer: Clauses, { text, values }: Read): Promise<Outcome> {
    const { db } = this.data.as(labelFor(viewer));
    return this.#outcome(async () => ({ result: (await db.query(text, [...values])).rows }));
  }

  #view(viewer: Clauses, { text, values }: Read, lower: Clauses | undefined): Promise<Outcome> {
    const { view } = this.data.as(labelFor(viewer));
    return this.#outcome(async () => ({
      result: await view(text, values, lower ? { label: labelFor(lower) } : {}),
    }));
  }

  async #operand(viewer: Clauses, value: Value | Labeled): Promise<unknown> {
    if (!isLabeledValue(value)) return value;
    if (value.kind === 'labeled') return label(labelFor(value.label), value.value);
    const { table, column, row } = value.cell;
    const { db } = this.data.as(labelFor(viewer));
    const { rows } = await db.query<{ cell: unknown }>(
      `select ${column} as cell from ${table.name} where id = $1`,
      [row['id']],
    );
    return rows[0]?.cell;
  }

  async #write(viewer: Clauses, write: Write, end: 'commit' | 'rollback'): Promise<Outcome> {
    const own = labelFor(viewer);
    const { db } = this.data.as(own, write.isPrivileged ? { privilege: privilege(own) } : {});
    const values: unknown[] = [];
    for (const value of write.values) values.push(await this.#operand(viewer, value));
    return this.#transaction(end, () => db.query(write.text, values));
  }

  run(viewer: Clauses, test: Case, end: 'commit' | 'rollback' = 'rollback'): Promise<Outcome> {
    if (test.kind === 'write') return this.#write(viewer, test.statement, end);
    return test.kind === 'view'
      ? this.#view(viewer, test.statement, test.lower)
      : this.#select(viewer, test.statement);
  }

  underSecurity(viewer: Clauses, { text, values }: Read | Write): Promise<Outcome> {
    const { script, query } = this.connection;
    const plain = values.map((value) => {
      if (!isLabeledValue(value)) return value;
      return value.kind === 'labeled' ? value.value : value.cell.row[value.cell.column];
    });
    return this.#transaction('rollback', async () => {
      await script(
        `set local ${VIEWER_SETTING} = '${JSON.stringify(alternativesOf(viewer))}'; set local role ${this.role}`,
      );
      const result = await query(text, plain);
      await script('reset role');
      return result;
    });
  }
}
