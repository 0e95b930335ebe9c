// One seed: a policy, its rows, and what a few viewers do with them.
import { Dice } from '../dice.js';
import { Effect } from './effects.js';
import { featuresOf, traitsOf } from './features.js';
import { labelFor, showLabel, showPolicy } from './guard.js';
import { Fault, isRefusal, Judge, mustEqual } from './judge.js';
import { Model } from './model.js';
import { policyOf } from './policies.js';
import { COLUMNS, GRANTED } from './policy.js';
import type { Clauses, Policy, World } from './policy.js';
import { readOf } from './reads.js';
import type { Read } from './reads.js';
import { codeOf, observed, plainText, unwrapped } from './results.js';
import { idOf, viewerOf, worldOf } from './rows.js';
import { Stage } from './stage.js';
import type { Connection, Outcome } from './stage.js';
import { twinOf } from './twin.js';
import { writeOf } from './writes.js';
import type { Write } from './writes.js';

const VIEWERS = 2;
const STATEMENTS = 14;
const SEQUENCE = 8;

type Case =
  | { readonly kind: 'select'; readonly statement: Read }
  | { readonly kind: 'view'; readonly statement: Read; readonly lower: Clauses | undefined }
  | { readonly kind: 'write'; readonly statement: Write };

function showCase(test: Case): string {
  const { text, values } = test.statement;
  const shown = values.map((value) => {
    if (value === null || typeof value === 'string' || !('kind' in value)) return JSON.stringify(value);
    if (value.kind === 'labeled') return `label(${showLabel(value.label)}, ${value.value})`;
    return `${value.cell.table.name}.${value.cell.column} as read from row ${String(value.cell.row['id'])}`;
  });
  const lower = test.kind === 'view' && test.lower ? ` at ${showLabel(test.lower)}` : '';
  const privilege = test.kind === 'write' && test.statement.isPrivileged ? ' with a privilege' : '';
  return `${test.kind}${lower}${privilege}: ${text}\nvalues: ${shown.join(', ')}`;
}

const showWorld = (world: World): string =>
  Object.entries(world)
    .flatMap(([name, rows]) => [
      `${name}: ${COLUMNS.join(' ')}`,
      ...rows.map((row) => `  ${COLUMNS.map((column) => JSON.stringify(row[column])).join(' ')}`),
    ])
    .join('\n');

/** Row-level security has no `strict`, `setBy` or labels, and wants a written row to be readable. */
function isPlain({ model, viewer, write, refusals, doubts, notes, touched }: Effect): boolean {
  const { table, kind } = write;
  return (
    kind !== 'upsert' &&
    doubts.size === 0 &&
    [...refusals].every((reason) => reason.endsWith('scope')) &&
    !notes.has('a wider setBy') &&
    !Object.keys(write.set).some((column) => column in table.setBy) &&
    touched.every((row) => model.meets(viewer, table.read, table, row))
  );
}

export class Round {
  readonly #dice: Dice;
  readonly #policy: Policy;

  constructor(
    readonly seed: number,
    readonly count: (what: string) => void,
  ) {
    this.#dice = new Dice(seed);
    this.#policy = policyOf(this.#dice);
  }

  async run(connection: Connection, role: string): Promise<void> {
    const [dice, policy] = [this.#dice, this.#policy];
    try {
      const stage = new Stage(connection, policy, role);
      await stage.create();
      const findings = await stage.data.verify();
      const isTight = !findings.some(({ message }) => message.includes('can grant themselves'));
      for (const feature of featuresOf(policy)) this.count(`policy: ${feature}`);
      for (let turn = 0; turn < VIEWERS; turn++) {
        const model = new Model(policy, worldOf(dice, policy));
        const viewer = viewerOf(dice, policy);
        for (const trait of traitsOf(viewer)) this.count(`viewer: ${trait}`);
        await this.#statements(stage, model, viewer);
        if (turn === 0) await this.#sequence(stage, model, viewer, isTight);
      }
    } catch (error) {
      const words = error instanceof Fault ? error.message : String((error as Error).stack);
      throw new Error(`Seed ${this.seed}: ${words}\n${showPolicy(policy)}`, { cause: error instanceof Fault ? undefined : error });
    }
  }

  /** Those with a part of the viewer's names are the likeliest to get a cell by mistake. */
  #judge(model: Model, viewer: Clauses, count = this.count): Judge {
    const dice = new Dice(this.seed);
    const strangers = Array.from({ length: 6 }, () => viewerOf(dice, this.#policy));
    const parts = [
      ...viewer.map((_, left) => viewer.filter((_, index) => index !== left)),
      ...viewer.flat().map((name) => [[name]]),
    ];
    const others = [[], ...strangers, ...parts, ...parts.map((part) => [...part, ...dice.one(strangers)])];
    return new Judge(model, viewer, others, count);
  }

  async #explained<T>({ model, viewer }: Judge, what: string, check: () => Promise<T>): Promise<T> {
    try {
      return await check();
    } catch (error) {
      const words = error instanceof Fault ? error.message : String((error as Error).stack);
      throw new Fault(`${words}\n${what}\nviewer: ${showLabel(viewer)}\n${showWorld(model.world)}`);
    }
  }

  #caseOf(model: Model, viewer: Clauses): Case {
    const [dice, policy] = [this.#dice, this.#policy];
    const lower = (): Clauses | undefined => {
      const held = [...model.heldBy(viewer.flat())];
      if (dice.chance(65)) return undefined;
      return held.length > 0 && dice.chance(75) ? [[dice.one(held)]] : viewerOf(dice, policy);
    };
    const seen = policy.tables.filter((table) => model.visible(viewer, table).length > 0);
    const table = dice.one(seen.length > 0 && dice.chance(80) ? seen : policy.tables);
    return dice.run<Case>(
      [3, () => ({ kind: 'select', statement: readOf(dice, policy, false) })],
      [1, () => ({ kind: 'view', statement: readOf(dice, policy, true), lower: lower() })],
      [5, () => ({ kind: 'write', statement: writeOf(dice, model, viewer, table) })],
    );
  }

  async #judged(stage: Stage, judge: Judge, test: Case, end?: 'commit'): Promise<Outcome> {
    const { model, viewer } = judge;
    if (test.kind === 'write') {
      const outcome = await stage.write(viewer, test.statement, end);
      judge.write(new Effect(model, viewer, test.statement), outcome);
      return outcome;
    }
    const outcome = await (test.kind === 'view' ? stage.view(viewer, test.statement, test.lower) : stage.select(viewer, test.statement));
    if (test.kind === 'view') judge.view(test.statement, test.lower, outcome);
    else judge.select(test.statement, outcome);
    return outcome;
  }

  async #statements(stage: Stage, model: Model, viewer: Clauses): Promise<void> {
    const cases = Array.from({ length: STATEMENTS }, () => this.#caseOf(model, viewer));
    const twin = this.#judge(new Model(this.#policy, twinOf(this.#dice, model, viewer)), viewer, () => undefined);
    await stage.load(twin.model.world);
    const seconds: Outcome[] = [];
    for (const test of cases)
      seconds.push(await this.#explained(twin, showCase(test), () => this.#judged(stage, twin, test)));

    const judge = this.#judge(model, viewer);
    await stage.load(model.world);
    for (const [index, test] of cases.entries())
      await this.#explained(judge, showCase(test), async () => {
        const outcome = await this.#judged(stage, judge, test);
        this.count('statements');
        this.#compareTwins(viewer, outcome, seconds[index] as Outcome);
        await this.#compareSecurity(stage, judge, test, outcome);
      });
    await this.#holds(stage, judge, this.#labels(3));
  }

  #compareTwins(viewer: Clauses, first: Outcome, second: Outcome): void {
    const [one, other] = [observed(viewer, first), observed(viewer, second)];
    this.count('compared: two databases');
    const hasOverflowed = [first, second].some(({ error }) => codeOf(error) === '22003');
    // A write releases whether it failed. A changed grant may show the viewer the row that it returns.
    const release = hasOverflowed ? 'release write' : !first.error && !second.error && first.count === second.count && 'release grant';
    if (one !== other && release && first.events.includes(release)) this.count(`two databases differ by an audited ${release}`);
    else mustEqual('the viewer can tell two databases apart', one, other);
  }

  async #compareSecurity(stage: Stage, { model, viewer }: Judge, test: Case, guarded: Outcome): Promise<void> {
    // A lock needs the update policy there, and whether a failing row is reached is up to the planner.
    if (test.kind === 'view' || test.statement.mayFail) return;
    if (test.kind === 'select' ? test.statement.shape === 'lock' : !guarded.isSent || !isPlain(new Effect(model, viewer, test.statement))) return;
    const native = await stage.underSecurity(viewer, test.statement);
    const seen = (outcome: Outcome): string => {
      const { result, error, count, state } = unwrapped(outcome);
      if (error) return isRefusal(error) || /^(42501|23505|22003)$/.test(codeOf(error) ?? '') ? 'stopped' : (error as Error).message;
      return plainText(test.kind === 'write' ? { result, count, state } : result);
    };
    mustEqual('row-level security gives another result', seen(guarded), seen(native));
    this.count(`compared: a ${test.kind} with row-level security`);
  }

  #labels(count: number): Clauses[] {
    const dice = this.#dice;
    const name = (): string => `${dice.one(GRANTED)}:${idOf(1 + dice.below(5), this.#policy.hasUuids !== dice.chance(5))}`;
    return Array.from({ length: count }, () => (dice.chance(70) ? [[name()]] : dice.some(2, () => dice.some(3, name))));
  }

  async #holds(stage: Stage, judge: Judge, labels: readonly Clauses[]): Promise<void> {
    const { model, viewer } = judge;
    for (const label of labels)
      await this.#explained(judge, `holds(${showLabel(label)})`, async () => {
        const holds = await stage.data.as(labelFor(viewer)).holds(labelFor(label));
        mustEqual('holds differs from the model', String(holds), String(model.holds(viewer, label)));
        this.count(`holds: ${String(holds)}`);
      });
  }

  /** Writes that stay, mostly to tables that grant. `isTight` is whether `verify` found no way to grant oneself. */
  async #sequence(stage: Stage, start: Model, viewer: Clauses, isTight: boolean): Promise<void> {
    const [dice, policy] = [this.#dice, this.#policy];
    const granting = policy.tables.filter(({ grants }) => grants.length > 0);
    if (granting.length === 0) return;
    let model = start;
    for (let step = 0; step < SEQUENCE; step++) {
      const statement = writeOf(dice, model, viewer, dice.one(dice.chance(80) ? granting : policy.tables));
      const [test, judge] = [{ kind: 'write', statement } as const, this.#judge(model, viewer)];
      const { state } = await this.#explained(judge, showCase(test), () => this.#judged(stage, judge, test, 'commit'));
      this.count('statements');
      if (!state) continue;
      const [before, after] = [model, new Model(policy, state)];
      const names = new Set([before, after].flatMap((own) => [...own.heldBy(viewer.flat())]));
      const changed = [...names].filter((name) => before.holds(viewer, [[name]]) !== after.holds(viewer, [[name]]));
      const gained = changed.filter((name) => after.holds(viewer, [[name]]));
      if (gained.length > 0) this.count(isTight ? `gained, though verify finds no way: by ${statement.kind}` : 'sequence: a principal gained');
      if (gained.length < changed.length) this.count('sequence: a principal lost');
      model = after;
      await this.#holds(stage, this.#judge(model, viewer), changed.filter((name) => /:[1-9a-f][\da-f-]*$/.test(name)).map((name) => [[name]]));
    }
    await this.#holds(stage, this.#judge(model, viewer), this.#labels(3));
  }
}
