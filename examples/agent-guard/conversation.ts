// Trusted: one conversation's label, and its calls in turn. Safe mode allows neither `evaluate`
// nor promises, so this cannot be under app/.
import { randomUUID } from 'node:crypto';
import { join, label, unlabel } from 'typed-ifc';
import type { AuditEvent, Dynamic, Label, LIO, Outcome } from 'typed-ifc';
import { evaluate } from 'typed-ifc/trusted';
import { attempt, describeCall } from './app/attempt.js';
import { record } from './app/audit.js';
import { cancelled, reply, type Reply } from './app/reply.js';
import type { Tool } from './app/tools.js';
import { clean, endorse } from './policy.js';

export class Conversation {
  readonly #id = randomUUID();
  #label: Label<Dynamic> = clean;
  #queue: Promise<unknown> = Promise.resolve();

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
    const call = describeCall(tool, argument);
    if (tool.approvable) {
      const endorsed = await this.#run(call, endorse(call, label(this.#label, argument)));
      if (!endorsed.ok) return endorsed;
      // `declassify` does not lower the current label, so the approved call needs a run of its own.
      if (endorsed.value) return this.#run(call, unlabel(endorsed.value).bind(tool.run), clean);
    }
    return this.#run(call, attempt(tool, argument));
  }

  async #run<A>(call: string, program: LIO<Dynamic, A>, start = this.#label): Promise<Outcome<A>> {
    const events: AuditEvent[] = [];
    const outcome = await evaluate(program, { start, audit: (event) => events.push(event) });
    this.#label = join(this.#label, outcome.label);

    // Logged here, since a failure in the hook is ignored and would let an unaudited release act.
    const logged = await evaluate(record(this.#id, call, events), { start: this.#label });
    if (!logged.ok) throw new Error('Stopped: the audit log cannot be written.');
    return outcome;
  }
}
