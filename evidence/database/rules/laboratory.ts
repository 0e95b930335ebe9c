// Runs generated policies, one for each seed, and keeps a tally of what they exercised.
import type { Tally } from '../evidence.js';
import { runRound } from './round.js';
import type { Connection } from './stage.js';

export class RulesLaboratory {
  readonly tally: Tally = {};

  constructor(
    readonly connection: Connection,
    readonly role = 'rules_tenant',
  ) {}

  async create(): Promise<void> {
    await this.connection.script(`
      drop role if exists ${this.role};
      create role ${this.role};
      set search_path = rules;
      set jit = off;
      set session_replication_role = replica -- so that foreign keys are not enforced`);
  }

  /** Throws at the first seed that shows a fault. */
  async run(firstSeed: number, count: number, progress?: (done: number) => void): Promise<Tally> {
    const note = (what: string): void => {
      this.tally[what] = (this.tally[what] ?? 0) + 1;
    };
    for (let done = 0; done < count; done++) {
      await runRound(firstSeed + done, this.connection, this.role, note);
      progress?.(done + 1);
    }
    return this.tally;
  }
}
