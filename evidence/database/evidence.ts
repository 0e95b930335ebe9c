// Runs generated statements in rounds. A round picks a schema, a viewer and two worlds that look the
// same to that viewer, runs the same statements on both, and once more under row-level security.
import { isDeepStrictEqual } from 'node:util';
import type pg from 'pg';
import { anyOf, labelOf, LIOError } from 'typed-ifc';
import { database } from 'typed-ifc/pg';
import type { GuardedDatabase } from 'typed-ifc/pg';
import { onAudit, privilege } from 'typed-ifc/trusted';
import { caseOf, nameLabel, viewerLabel } from './cases.js';
import type { Case, Round } from './cases.js';
import { Dice } from './dice.js';
import { FAILED, isLabeled, normal, observed, opened } from './outcomes.js';
import type { Outcome } from './outcomes.js';
import { definitionOf, policyOf, readersOf, SCHEMAS } from './schemas.js';
import type { Row, Schema } from './schemas.js';
import { worldsFor } from './worlds.js';
import type { World } from './worlds.js';

const PER_ROUND = 100;

export type Tally = Record<string, number>;

interface Rows {
  readonly rows: Row[];
  readonly rowCount: number | null;
}

/** The guard leaves out the column that the policy does not name, and row-level security does not. */
const withoutUnnamed = (rows: Row[]): Row[] =>
  JSON.parse(
    JSON.stringify(rows, (key, value: unknown) => (key === 'unnamed' ? undefined : value)),
  ) as Row[];

/** `client` is a superuser's connection. */
export class Laboratory {
  readonly tally: Tally = {};
  readonly #guarded = new Map<Schema, GuardedDatabase<pg.Pool>>();
  #sent: string[] = [];

  constructor(
    readonly client: pg.ClientBase,
    readonly role = 'generated_tenant',
  ) {
    const query = (text: string, values: unknown[]): Promise<unknown> => {
      this.#sent.push(text);
      return client.query(text, values);
    };
    const pool = {
      query,
      connect: () => Promise.resolve({ query, release: () => undefined }),
    } as unknown as pg.Pool;
    // Row-level security skips a row that it may not write.
    for (const schema of SCHEMAS)
      this.#guarded.set(
        schema,
        database({ pool, strict: false }).tables(policyOf(schema) as never),
      );
  }

  async #sql(text: string, values: unknown[] = []): Promise<Row[]> {
    return (await this.client.query<Row>(text, values)).rows;
  }

  async create(): Promise<void> {
    for (const { name } of SCHEMAS) await this.#sql(`drop schema if exists ${name} cascade`);
    await this.#sql(`drop role if exists ${this.role}`);
    await this.#sql(`create role ${this.role}`);
    // Nested subqueries look dear to the planner, and compiling them takes longer than they do.
    await this.#sql('set jit = off');
    for (const [schema, data] of this.#guarded) {
      for (const text of definitionOf(schema, this.role)) await this.#sql(text);
      await data.unscoped.query('select');
    }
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
    const sent = (this.#sent = []);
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
    return { result, error, state, events, sent };
  }

  #underGuard(round: Round, test: Case, world: 0 | 1): Promise<Outcome> {
    const data = this.#guarded.get(round.schema);
    if (!data) throw new Error('No such schema.');
    const actor = test.actor && viewerLabel(test.actor);
    const handles =
      actor && data.as(actor, test.isPrivileged ? { privilege: privilege(actor) } : {});
    const { text, values } = test.build(world);
    return this.#outcome(round, test, async () => {
      if (test.kind === 'view') return handles?.view(text, values);
      const { rows, rowCount } = await (handles?.db ?? data.unscoped).query<Row>(text, [...values]);
      return { rows, rowCount };
    });
  }

  #underSecurity(round: Round, test: Case): Promise<Outcome> {
    return this.#outcome(round, test, async () => {
      const become = `select set_config('test.viewer', $1, false), set_config('role', $2, false)`;
      await this.#sql(become, [JSON.stringify(test.actor ?? []), test.actor ? this.role : 'none']);
      const { text, values } = test.build('plain');
      const { rows, rowCount } = await this.client.query<Row>(text, [...values]);
      if (test.kind === 'write') await this.#sql('reset role');
      return { rows: withoutUnnamed(rows), rowCount };
    });
  }

  #count(what: string): void {
    this.tally[what] = (this.tally[what] ?? 0) + 1;
  }

  /** Runs the statements of these seeds, and throws at the first that shows a fault. */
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
        (oracle && this.#disagreement(round, test, first, oracle));
      this.#count(`${test.kind}s ${verdictOf(first)}`);
      if (!fault) continue;
      const outcomes = [first, second, oracle].map(
        (outcome) => outcome && [normal(outcome.result, opened), String(outcome.error)],
      );
      const details = {
        viewer,
        actor: test.actor,
        ...test.build('plain'),
        sent: first.sent,
        outcomes,
      };
      throw new Error(
        `Statement ${index} of the round with seed ${firstSeed}: ${fault}.\n${JSON.stringify(details, undefined, 1)}`,
      );
    }
  }

  #interference(round: Round, first: Outcome, second: Outcome): string | undefined {
    if (isDeepStrictEqual(observed(round, first), observed(round, second))) return undefined;
    // A write releases only whether it failed, and how. A look-up may change any result.
    const released = (what: string): boolean => first.events.includes(`release ${what}`);
    if (!released('lookup') && !(released('write') && (first.error ?? second.error)))
      return 'the viewer can tell the worlds apart';
    this.#count('differences that an audited release explains');
    return undefined;
  }

  /** What is wrong on its face: a false label, or a failure on a row that should not exist. */
  #mistake(
    { schema, viewer, worlds }: Round,
    test: Case,
    { error, result }: Outcome,
  ): string | undefined {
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

  #disagreement(
    { worlds }: Round,
    test: Case,
    guarded: Outcome,
    oracle: Outcome,
  ): string | undefined {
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
      isDeepStrictEqual(oracle.state, worlds[0]) &&
      guarded.events.some((event) => /^refusal (insert|update)/.test(event));
    // Row-level security tries an upsert's own condition on a row outside the scope, and the guard does not.
    const isSpared =
      codes[0] === '23505' && test.build('plain').text.includes('where /* its own */');
    if (guarded.error)
      return (isIdle && guarded.sent.length === 0) || isSpared
        ? undefined
        : 'row-level security allows it';
    const seen = ({ result, state }: Outcome): unknown => [normal(result, opened), state];
    return isDeepStrictEqual(seen(guarded), seen(oracle))
      ? undefined
      : 'row-level security gives another result';
  }
}

/** Row-level security also refuses a proposed row that a conflict keeps from being inserted. */
const isQuietUpsert = ({ sent }: Outcome): boolean =>
  /on conflict.* as "is checked"/s.test(sent[0] ?? '');

const isRefusedForLabels = ({ error }: Outcome): boolean =>
  error instanceof LIOError &&
  error.kind === 'ifc' &&
  /is secret|may not flow|new reader|reads a secret/.test(error.message);

function verdictOf({ error, result }: Outcome): string {
  if (error) return error instanceof LIOError && error.kind === 'ifc' ? 'refused' : 'that failed';
  if (isLabeled(result))
    return isDeepStrictEqual(opened(result), []) ? 'with no rows' : 'with rows';
  return (result as Rows).rowCount ? 'with rows' : 'with no rows';
}

export const describeTally = (tally: Tally): string =>
  Object.entries(tally)
    .sort(([a], [b]) => a.localeCompare(b))
    .map(([what, count]) => `${count.toLocaleString('en').padStart(9)} ${what}`)
    .join('\n');
