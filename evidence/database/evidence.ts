// Runs generated queries in rounds. A round picks a schema, a viewer and two worlds that look the
// same to that viewer, runs the same queries on both, and once more under row-level security.
import { isDeepStrictEqual } from 'node:util';
import { CompiledQuery, Kysely } from 'kysely';
import type { Compilable, Dialect, LogEvent, QueryCreator, QueryResult } from 'kysely';
import { anyOf, dynamic, flowsTo, join, label, labelOf, LIOError, principal, tag } from 'typed-ifc';
import type { Dynamic, Label, Labeled } from 'typed-ifc';
import { database } from 'typed-ifc/kysely';
import type { GuardedDatabase } from 'typed-ifc/kysely';
import { onAudit, privilege, reveal } from 'typed-ifc/trusted';
import { Dice } from './dice.js';
import { Reads } from './reads.js';
import type { Tables } from './reads.js';
import { definitionOf, mayRead, policyOf, readersOf, SCHEMAS } from './schemas.js';
import type { Row, Schema } from './schemas.js';
import { worldsFor } from './worlds.js';
import type { World } from './worlds.js';
import { write } from './writes.js';

const PER_ROUND = 100;

type Names = readonly string[];

function nameLabel(name: string): Label<Dynamic> {
  const colon = name.indexOf(':');
  return dynamic(
    colon < 0
      ? tag<never>(name as never)
      : principal<never>(name.slice(0, colon) as never, name.slice(colon + 1)),
  );
}

const viewerLabel = (names: Names): Label<Dynamic> => dynamic(join(...names.map(nameLabel)));

const isLabeled = (value: unknown): value is Labeled<Dynamic, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value) && 'map' in value;

/** Rewrites each labeled value. Rows come in any order, so arrays are sorted. */
function normal(value: unknown, onLabeled: (cell: Labeled<Dynamic, unknown>) => unknown): unknown {
  if (isLabeled(value)) return onLabeled(value);
  if (Array.isArray(value))
    return value.map((item) => JSON.stringify(normal(item, onLabeled))).sort();
  if (typeof value !== 'object' || value === null)
    return typeof value === 'bigint' ? Number(value) : value;
  return Object.fromEntries(
    Object.entries(value).map(([key, field]) => [key, normal(field, onLabeled)]),
  );
}

function opened(cell: Labeled<Dynamic, unknown>): unknown {
  try {
    return normal(reveal(labelOf(cell), cell), opened);
  } catch {
    return FAILED;
  }
}
const FAILED = 'a delayed failure';

interface Round {
  readonly schema: Schema;
  readonly viewer: Names;
  readonly worlds: readonly [World, World];
}

interface Case {
  readonly kind: 'select' | 'view' | 'write';
  /** Whose handle runs it. With none, `unscoped` does. */
  readonly actor: Names | undefined;
  readonly isPrivileged: boolean;
  readonly build: (db: QueryCreator<Tables>, world: 0 | 1 | 'plain') => Compilable;
}

function caseOf(seed: number, { schema, viewer }: Round): Case {
  const dice = new Dice(seed);
  const kind = dice.one(['select', 'select', 'view', 'write', 'write'] as const);
  const isOwn = dice.chance(kind === 'write' ? 50 : 80);
  const actor = isOwn
    ? viewer
    : kind !== 'view' && dice.chance(50)
      ? undefined
      : dice.one(schema.viewers);
  const names = schema.viewers.flat();
  return {
    kind,
    actor,
    // Another's privilege could show the viewer anything.
    isPrivileged: isOwn && dice.chance(30),
    build(db, world) {
      const own = new Dice(~seed);
      const plain = (type: string, number: number): unknown =>
        type === 'int' ? number : String(number);
      const secret = (type: string, among = names): unknown => {
        const readers = own.some(2, () => own.one(among.length > 0 ? among : names));
        const isHidden = !readers.some((name) => viewer.includes(name));
        const value = plain(type, own.below(4) + (isHidden && world === 1 ? 1 : 0));
        return world === 'plain' ? value : label(anyOf(...readers.map(nameLabel)), value);
      };
      const parameter = (type: string): unknown =>
        own.chance(kind === 'view' ? 20 : 1)
          ? secret(type, own.chance(90) ? [...(actor ?? [])] : names)
          : plain(type, own.below(4));
      const reads = new Reads(own, schema, db, kind === 'view' ? 60 : 6, parameter);
      return kind === 'write' ? write(reads, secret) : reads.statement();
    },
  };
}

interface Outcome {
  readonly result: unknown;
  readonly error: unknown;
  /** The tables after a write that succeeded. */
  readonly state: World | undefined;
  readonly events: readonly string[];
  readonly log: readonly LogEvent[];
}

export type Tally = Record<string, number>;

/** `dialect` must lend the same connection every time, to a superuser. */
export class Laboratory {
  readonly tally: Tally = {};
  readonly #plain: Kysely<Tables>;
  readonly #guarded = new Map<Schema, GuardedDatabase<Tables, never>>();
  #log: LogEvent[] = [];

  constructor(
    dialect: Dialect,
    readonly role = 'generated_tenant',
  ) {
    this.#plain = new Kysely({ dialect });
    const log = (event: LogEvent): void => void this.#log.push(event);
    for (const schema of SCHEMAS)
      this.#guarded.set(
        schema,
        database<Tables>({ dialect, log }).tables(policyOf(schema) as never),
      );
  }

  async #sql(text: string, parameters: unknown[] = []): Promise<Row[]> {
    return (await this.#plain.executeQuery<Row>(CompiledQuery.raw(text, parameters))).rows;
  }

  async create(): Promise<void> {
    for (const { name } of SCHEMAS) await this.#sql(`drop schema if exists ${name} cascade`);
    await this.#sql(`drop role if exists ${this.role}`);
    await this.#sql(`create role ${this.role}`);
    // Nested subqueries look dear to the planner, and compiling them takes longer than they do.
    await this.#sql('set jit = off');
    for (const schema of SCHEMAS)
      for (const text of definitionOf(schema, this.role)) await this.#sql(text);
  }

  async #load(world: World): Promise<void> {
    for (const [name, rows] of Object.entries(world)) {
      await this.#sql(`truncate ${name}`);
      await this.#sql(
        `insert into ${name} select * from json_populate_recordset(null::${name}, $1::text::json)`,
        [JSON.stringify(rows)],
      );
      await this.#sql(`analyze ${name}`);
    }
  }

  async #state({ tables }: Schema): Promise<World> {
    const parts = Object.keys(tables).map(
      (name) => `(select coalesce(json_agg(t order by id), '[]') from ${name} t) as ${name}`,
    );
    return (await this.#sql(`select ${parts.join(', ')}`))[0] as World;
  }

  async #outcome({ schema }: Round, { kind }: Case, run: () => Promise<unknown>): Promise<Outcome> {
    const events: string[] = [];
    const log = (this.#log = []);
    const stop = onAudit((event) => events.push(`${event.kind} ${event.operation}`));
    if (kind === 'write') await this.#sql('begin');
    let [result, error, state]: [unknown?, unknown?, World?] = [];
    try {
      result = await run();
      if (kind === 'write') state = await this.#state(schema);
    } catch (thrown) {
      error = thrown;
    }
    stop();
    if (kind === 'write') await this.#sql('rollback');
    return { result, error, state, events, log };
  }

  #underGuard(round: Round, test: Case, world: 0 | 1): Promise<Outcome> {
    const data = this.#guarded.get(round.schema);
    if (!data) throw new Error('No such schema.');
    const actor = test.actor && viewerLabel(test.actor);
    const handles =
      actor && data.as(actor, test.isPrivileged ? { privilege: privilege(actor) } : {});
    const db = (handles?.db ?? data.unscoped) as unknown as Kysely<Tables>;
    return this.#outcome(round, test, async () =>
      test.kind === 'view'
        ? handles?.view((q) => test.build(q as never, world))
        : db.executeQuery(test.build(db, world)),
    );
  }

  #underSecurity(round: Round, test: Case): Promise<Outcome> {
    return this.#outcome(round, test, async () => {
      const become = `select set_config('test.viewer', $1, false), set_config('role', $2, false)`;
      await this.#sql(become, [JSON.stringify(test.actor ?? []), test.actor ? this.role : 'none']);
      const result = await this.#plain.executeQuery(test.build(this.#plain, 'plain'));
      if (test.kind === 'write') await this.#sql('reset role');
      return result;
    });
  }

  #count(what: string): void {
    this.tally[what] = (this.tally[what] ?? 0) + 1;
  }

  /** Runs the queries of these seeds, and throws at the first that shows a fault. */
  async run(firstSeed: number, count: number, progress?: (done: number) => void): Promise<Tally> {
    for (let done = 0; done < count; done += PER_ROUND) {
      await this.#round(firstSeed + done, Math.min(PER_ROUND, count - done));
      progress?.(Math.min(count, done + PER_ROUND));
    }
    return this.tally;
  }

  async #round(firstSeed: number, count: number): Promise<void> {
    const dice = new Dice(firstSeed ^ 0x5bd1e995);
    const schema = dice.one(SCHEMAS);
    const viewer = dice.one(schema.viewers);
    const round = { schema, viewer, worlds: worldsFor(dice, schema, viewer) };
    const cases = Array.from({ length: count }, (_, index) => caseOf(firstSeed + index, round));
    await this.#sql(`set search_path = ${schema.name}`);

    await this.#load(round.worlds[1]);
    const seconds: Outcome[] = [];
    for (const test of cases) seconds.push(await this.#underGuard(round, test, 1));
    await this.#load(round.worlds[0]);
    for (const [index, test] of cases.entries()) {
      const [first, second] = [await this.#underGuard(round, test, 0), seconds[index] as Outcome];
      const isComparable = test.kind !== 'view' && !isRefusedForLabels(first);
      const oracle = isComparable ? await this.#underSecurity(round, test) : undefined;
      if (oracle && test.kind === 'select') await this.#sql('reset role');
      const fault =
        this.#interference(round, first, second) ??
        this.#mistake(round, test, first) ??
        (oracle && this.#disagreement(round, first, oracle));
      this.#count(`${test.kind}s ${verdictOf(first)}`);
      if (!fault) continue;
      const { sql, parameters } = test.build(this.#plain, 0).compile();
      const details = { viewer, actor: test.actor, sql, parameters, sent: first.log[0]?.query.sql };
      const outcomes = [first, second, oracle].map(
        (outcome) => outcome && [normal(outcome.result, opened), String(outcome.error)],
      );
      throw new Error(
        `Query ${index} of the round with seed ${firstSeed}: ${fault}.\n${JSON.stringify({ ...details, outcomes }, undefined, 1)}`,
      );
    }
  }

  #interference(round: Round, first: Outcome, second: Outcome): string | undefined {
    const [a, b] = [observed(round, first), observed(round, second)];
    if (isDeepStrictEqual(a, b)) return undefined;
    // A write releases only whether it failed, and how. A look-up may change any result.
    const released = (what: string): boolean => first.events.includes(`release ${what}`);
    if (!released('lookup') && !(released('write') && (first.error ?? second.error)))
      return 'the viewer can tell the worlds apart';
    this.#count('differences that an audited release explains');
    return undefined;
  }

  /** What is wrong on its face: a false label, or a failure on a row that should not exist. */
  #mistake({ schema, viewer, worlds }: Round, test: Case, outcome: Outcome): string | undefined {
    const { error, result } = outcome;
    if (error !== undefined && !(error instanceof LIOError)) return 'an error is no LIOError';
    const isSound =
      test.kind === 'view'
        ? !isLabeled(result) || opened(result) !== FAILED
        : !error?.code?.startsWith('22');
    // Only a cast or a pattern on what this viewer cannot see can fail, or a pattern on an empty text.
    if (test.actor === viewer && test.kind !== 'write' && !isSound)
      return 'a condition was tried on a hidden row';
    if (test.kind !== 'select') return undefined;

    const cells = Object.entries(schema.tables).flatMap(([name, { columns }]) =>
      Object.entries(columns).flatMap(([key, { label: rule }]) =>
        rule ? (worlds[0][name] ?? []).map((row) => [row[key], readersOf(rule, row)] as const) : [],
      ),
    );
    let fault: string | undefined;
    normal(result, (cell) => {
      const value = opened(cell);
      const readers = value === null ? undefined : cells.find(([stored]) => stored === value)?.[1];
      if (!readers?.length) return;
      this.#count('labels that match their cell’s');
      if (String(labelOf(cell)) !== String(anyOf(...readers.map(nameLabel))))
        fault = 'a cell has another label than its row gives it';
    });
    return fault;
  }

  #disagreement({ worlds }: Round, guarded: Outcome, oracle: Outcome): string | undefined {
    const codes = [guarded, oracle].map(
      ({ error }) => (error as { code?: string } | undefined)?.code,
    );
    // Whether a cast meets a bad value at all is up to the planner.
    if (codes.some((code) => code?.startsWith('22'))) return undefined;
    this.#count('comparisons with row-level security');
    if (oracle.error)
      return guarded.error || isDeepStrictEqual(guarded.state, worlds[0]) || isQuietUpsert(guarded)
        ? undefined
        : 'row-level security refuses it';
    // A handle that could never write this table is refused even if there is no row to write.
    const isIdle =
      (oracle.result as QueryResult<Row>).numAffectedRows === 0n && guarded.log.length === 0;
    // Row-level security tries an upsert's own condition on a row outside the scope, and the guard does not.
    const query = guarded.log[0]?.query.query;
    const isSpared =
      codes[0] === '23505' &&
      query?.kind === 'InsertQueryNode' &&
      query.onConflict?.updateWhere !== undefined;
    if (guarded.error) return isIdle || isSpared ? undefined : 'row-level security allows it';
    const seen = ({ result, state }: Outcome): unknown => {
      const { rows, numAffectedRows } = result as QueryResult<Row>;
      return [normal(rows, opened), numAffectedRows, state];
    };
    return isDeepStrictEqual(seen(guarded), seen(oracle))
      ? undefined
      : 'row-level security gives another result';
  }
}

/** Row-level security also refuses a proposed row that a conflict keeps from being inserted. */
const isQuietUpsert = ({ log }: Outcome): boolean =>
  /on conflict.* as checked$/s.test(log[0]?.query.sql ?? '');

const isRefusedForLabels = ({ events }: Outcome): boolean =>
  events.some((event) => /^refusal (query|write|relabel)/.test(event));

function verdictOf({ error, result }: Outcome): string {
  if (error) return error instanceof LIOError && error.kind === 'ifc' ? 'refused' : 'that failed';
  if (isLabeled(result))
    return isDeepStrictEqual(opened(result), []) ? 'with no rows' : 'with rows';
  const { rows, numAffectedRows } = result as QueryResult<Row>;
  return rows.length > 0 || numAffectedRows ? 'with rows' : 'with no rows';
}

/** All that ordinary code and the viewer get: the result, the error, the log, and what is stored. */
function observed(
  { schema, viewer }: Round,
  { result, error, state, events, log }: Outcome,
): unknown {
  const observer = viewerLabel(viewer);
  const seen = (cell: Labeled<Dynamic, unknown>): unknown => [
    String(labelOf(cell)),
    flowsTo(labelOf(cell), observer) && opened(cell),
  ];
  const failure = (thrown: unknown): unknown =>
    thrown && [
      (thrown as Error).message,
      normal({ ...thrown, label: undefined, cause: (thrown as Error).cause }, seen),
    ];
  const stored = Object.entries(state ?? {}).map(([name, rows]) =>
    rows.map((row) =>
      Object.entries(schema.tables[name]?.columns ?? {}).map(
        ([key, { label: rule }]) => mayRead(viewer, rule, row) && row[key],
      ),
    ),
  );
  return {
    result: normal(result, seen),
    error: failure(error),
    stored,
    events: events.filter((event) => event !== 'failure view'),
    log: log.map(({ level, query }) => [
      level,
      query.sql,
      query.parameters.map((value) => normal(value, seen)),
    ]),
  };
}

export const describeTally = (tally: Tally): string =>
  Object.entries(tally)
    .sort(([a], [b]) => a.localeCompare(b))
    .map(([what, count]) => `${count.toLocaleString('en').padStart(9)} ${what}`)
    .join('\n');
