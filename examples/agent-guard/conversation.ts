// Trusted: one conversation's label, and its calls in turn. Safe mode allows neither `evaluate`
// nor promises, so this cannot be under app/.
import { flowsTo, withPrivilege } from 'typed-ifc';
import type { AuditEvent, Dynamic, Label, LIO, Outcome } from 'typed-ifc';
import { evaluate } from 'typed-ifc/trusted';
import { attempt, describeCall } from './app/attempt.js';
import { happeningOf, record, type Happening } from './app/audit.js';
import { cancelled, reply, type Reply } from './app/reply.js';
import type { Tool } from './app/tools.js';
import { clean, newApprovals } from './policy.js';
import { StoredLabel } from './stored-label.js';

export class Conversation {
  readonly #name: string;
  readonly #stored: StoredLabel;
  #approvals = newApprovals();
  #label: Label<Dynamic> = clean;
  #queue: Promise<unknown> = Promise.resolve();

  /** Conversations of one name share a label, in any process. None shares its approvals. */
  constructor(name = 'default') {
    this.#name = name;
    this.#stored = new StoredLabel(name);
  }

  /**
   * Runs a call after all earlier ones. Cancelling stops it only until it starts: an aborted run
   * gives no label, and its sink could still be writing during the next call.
   */
  call(tool: Tool, argument: string, signal: AbortSignal): Promise<Reply> {
    const turn = this.#queue.then(async () =>
      signal.aborted ? cancelled : reply(tool, await this.#guard(tool, argument)),
    );
    this.#queue = turn.catch(() => undefined);
    return turn;
  }

  async #guard(tool: Tool, argument: string): Promise<Outcome<string>> {
    await this.#catchUp();
    const call = describeCall(tool, argument);
    const right = tool.approvable && (await this.#approvals.spend(call));
    if (!right) return this.#run(call, attempt(tool, argument, this.#approvals.requests));
    // Before the action, since the monitor's own event is logged only after it.
    await this.#log(call, [{ kind: 'approval' }]);
    return this.#run(call, withPrivilege(right, tool.run(argument)));
  }

  /** Since the last call, another process may have raised the label, or the operator reset it. */
  async #catchUp(): Promise<void> {
    const stored = await this.#stored.load();
    if (!flowsTo(this.#label, stored)) this.#approvals = newApprovals();
    this.#label = stored;
  }

  async #run<A>(call: string, program: LIO<Dynamic, A>): Promise<Outcome<A>> {
    const events: AuditEvent[] = [];
    const outcome = await evaluate(program, {
      start: this.#label,
      audit: (event) => events.push(event),
    });
    // On disk before the reply. If that fails there is no reply, so the model has read nothing.
    await this.#stored.raise(outcome.label);
    this.#label = outcome.label;
    // Not in the hook, where a failure is ignored.
    await this.#log(call, events.map(happeningOf));
    return outcome;
  }

  async #log(call: string, happenings: readonly Happening[]): Promise<void> {
    const logged = await evaluate(record(this.#name, call, happenings), { start: this.#label });
    if (!logged.ok) throw new Error('Stopped: the audit log cannot be written.');
  }
}
