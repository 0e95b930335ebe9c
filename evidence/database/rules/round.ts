// One seed: a policy, its rows, and what a few viewers do with them.
import { Dice } from '../dice.js';
import { casesOf, labelsOf, othersOf } from './cases.js';
import type { Case } from './cases.js';
import { compareSecurity, compareTwins } from './comparisons.js';
import { Effect } from './effects.js';
import { featuresOf, traitsOf } from './features.js';
import { labelFor, showLabel, showPolicy } from './guard.js';
import { Judge } from './judge.js';
import { Model } from './model.js';
import { policyOf } from './policies.js';
import type { Clauses, World } from './policy.js';
import { explained, mustEqual, showCase, showScene } from './report.js';
import { viewerOf, worldOf } from './rows.js';
import { Stage } from './stage.js';
import type { Connection, Outcome } from './stage.js';
import { twinOf } from './twin.js';
import { writeOf } from './writes.js';

const VIEWERS = 2;
const SEQUENCE = 6;

/** With some of these off, the planner tries conditions in other orders. */
const PLANS = ['nestloop', 'hashjoin', 'seqscan', 'bitmapscan', 'indexscan', 'material'];

type Count = (what: string) => void;

const about =
  ({ viewer, model }: Judge, what: string) =>
  (): string =>
    `${what}\n${showScene(viewer, model.world)}`;

class Round {
  constructor(
    readonly dice: Dice,
    readonly stage: Stage,
    readonly count: Count,
  ) {}

  async run(): Promise<void> {
    const { dice, stage } = this;
    const { policy } = stage;
    await stage.create(Object.fromEntries(PLANS.map((plan) => [plan, dice.chance(85)])));
    const findings = await stage.data.verify();
    const isTight = !findings.some(({ message }) => message.includes('can grant themselves'));
    for (const feature of featuresOf(policy)) this.count(`policy: ${feature}`);
    for (let turn = 0; turn < VIEWERS; turn++) {
      const judge = this.#judge(worldOf(dice, policy), viewerOf(dice, policy));
      for (const trait of traitsOf(judge.viewer)) this.count(`viewer: ${trait}`);
      await this.#statements(judge);
      await this.#sequence(judge, isTight);
    }
  }

  #judge(world: World, viewer: Clauses, count = this.count): Judge {
    const { policy } = this.stage;
    return new Judge(new Model(policy, world), viewer, othersOf(this.dice, policy, viewer), count);
  }

  #judged(judge: Judge, test: Case, end?: 'commit'): Promise<Outcome> {
    const [{ stage }, { model, viewer }] = [this, judge];
    judge.count('statements');
    return explained(about(judge, showCase(test)), async () => {
      const outcome = await stage.run(viewer, test, end);
      if (test.kind === 'write') judge.write(new Effect(model, viewer, test.statement), outcome);
      else if (test.kind === 'view') judge.view(test.statement, test.lower, outcome);
      else judge.select(test.statement, outcome);
      return outcome;
    });
  }

  /** Each is rolled back, and runs on the second database too. */
  async #statements(judge: Judge): Promise<void> {
    const [{ dice, stage }, { model, viewer }] = [this, judge];
    const cases = casesOf(dice, model, viewer);
    const twin = this.#judge(twinOf(dice, model, viewer), viewer, () => undefined);
    await stage.load(twin.model.world);
    const seconds: Outcome[] = [];
    for (const test of cases) seconds.push(await this.#judged(twin, test));

    await stage.load(model.world);
    for (const [index, test] of cases.entries()) {
      const outcome = await this.#judged(judge, test);
      await explained(about(judge, showCase(test)), async () => {
        compareTwins(judge, outcome, seconds[index] as Outcome);
        await compareSecurity(stage, judge, test, outcome);
      });
    }
  }

  async #holds(judge: Judge, labels: readonly Clauses[]): Promise<void> {
    const { model, viewer } = judge;
    for (const label of labels)
      await explained(about(judge, `holds(${showLabel(label)})`), async () => {
        const holds = await this.stage.data.as(labelFor(viewer)).holds(labelFor(label));
        mustEqual(
          'holds differs from the model',
          String(holds),
          String(model.holds(viewer, label)),
        );
        this.count(`holds: ${String(holds)}`);
      });
  }

  /** Writes that stay, mostly to tables that grant. `isTight` is whether `verify` finds no way to grant oneself. */
  async #sequence(start: Judge, isTight: boolean): Promise<void> {
    const [{ dice }, { viewer }, { tables }] = [this, start, this.stage.policy];
    const granting = tables.filter(({ grants }) => grants.length > 0);
    if (granting.length === 0) return;
    let judge = start;
    for (let step = 0; step < SEQUENCE; step++) {
      const before = judge.model;
      const statement = writeOf(
        dice,
        before,
        viewer,
        dice.one(dice.chance(80) ? granting : tables),
      );
      const { state } = await this.#judged(judge, { kind: 'write', statement }, 'commit');
      if (!state) continue;
      judge = this.#judge(state, viewer);
      const [gained, lost] = [
        judge.model.gainedOn(before, viewer),
        before.gainedOn(judge.model, viewer),
      ];
      if (lost.length > 0) this.count('sequence: a principal lost');
      if (gained.length > 0) this.count('sequence: a principal gained');
      if (gained.length > 0 && isTight)
        this.count(`sequence: a gain by ${statement.kind}, of which verify says nothing`);
      await this.#holds(
        judge,
        [...gained, ...lost].map((name) => [[name]]),
      );
    }
    await this.#holds(judge, labelsOf(dice, this.stage.policy));
  }
}

export async function runRound(
  seed: number,
  connection: Connection,
  role: string,
  count: Count,
): Promise<void> {
  const dice = new Dice(seed);
  const policy = policyOf(dice);
  await explained(
    () => `${showPolicy(policy)}\nseed: ${seed}`,
    async () => {
      await new Round(dice, new Stage(connection, policy, role), count).run();
    },
  );
}
