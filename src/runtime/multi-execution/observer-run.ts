// One observer's run. It has an effect only at its observer's label, and replays what lower runs got.
import { failure } from '../labeled/error.js';
import type { LIOError } from '../labeled/error.js';
import { brief, canonical } from '../labels/formula.js';
import type { Formula } from '../labels/formula.js';
import { audit } from '../programs/audit.js';
import { makeFatal } from '../programs/fiber.js';
import type { Answers, FacetedRun, Fiber } from '../programs/fiber.js';
import { perform } from '../programs/invoke.js';
import { reportFailure } from '../programs/port-failure.js';
import { blind, mayFlow, raised, taint } from '../programs/monitor.js';
import type { Cell, Port } from '../programs/places.js';
import { Replay } from './replay.js';
import type { Exchange } from './replay.js';

/** What the runs of one execution share. A run adds to it only at its own label. */
export class Execution {
  /** By the canonical text of the label. */
  readonly exchanges = new Map<string, Exchange[]>();
  /** The value that each changed cell had at the start. */
  readonly oldValues = new Map<Cell, unknown>();
  readonly observers: ReadonlySet<string>;

  constructor(observers: readonly Formula[]) {
    this.observers = new Set(observers.map(canonical));
  }
}

export class ObserverRun implements FacetedRun {
  /** The first write that no run performs. The run goes on, and this becomes its outcome. */
  lost: LIOError | undefined;
  readonly #own: string;
  readonly #replays = new Map<string, Replay>();
  /** This run's view of the cells that it has made or changed. */
  readonly #cells = new Map<Cell, unknown>();
  readonly #made = new Set<Cell>();

  constructor(
    readonly observer: Formula,
    readonly execution: Execution,
  ) {
    this.#own = canonical(observer);
  }

  invoke(fiber: Fiber, port: Port, request: unknown, given: Answers): unknown {
    const at = canonical(port.label);
    const isWrite = port.kind === 'Sink' && !given.hidden;
    const answers =
      port.kind === 'Service' && !given.hidden ? this.#ofCall(fiber, port, given) : given;
    if (at === this.#own) {
      return isWrite
        ? perform(fiber, port, request, answers)
        : this.#record(fiber, port, request, answers);
    }
    if (port.kind !== 'Source') this.#checkPerformed(fiber, port.label, port.name);
    if (isWrite) return undefined;
    if (!mayFlow(port.label, this.observer)) {
      if (answers.hidden) return answers.hidden(fiber, port);
      throw blind(fiber);
    }

    const answer = this.#replayAt(at).take(port, request)?.answer;
    if (answer) {
      return (answer.hasThrown ? answers.threw : answers.replied)(fiber, port, answer.result);
    }
    // Nobody can observe the reading of a source, so a run may read one that no other run did.
    if (port.kind === 'Source') return perform(fiber, port, request, answers);
    if (port.kind === 'Sink') return answers.replied(fiber, port, undefined);
    const why = `the run for ${brief(port.label)} did not send this request, so it has no reply. This may be a leak. If it is not, make the request rest only on what ${brief(port.label)} may read`;
    throw makeFatal(fiber, this.lost ?? this.#report(fiber, port.label, port.name, why));
  }

  made(cell: Cell): void {
    this.#made.add(cell);
  }

  load(cell: Cell): unknown {
    const values = this.#cells.has(cell) ? this.#cells : this.execution.oldValues;
    return values.has(cell) ? values.get(cell) : cell.value;
  }

  store(fiber: Fiber, cell: Cell, value: unknown): void {
    const { oldValues } = this.execution;
    this.#cells.set(cell, value);
    if (this.#made.has(cell)) {
      cell.value = value;
    } else if (canonical(cell.label) === this.#own) {
      if (!oldValues.has(cell)) oldValues.set(cell, cell.value);
      cell.value = value;
    } else {
      this.#checkPerformed(fiber, cell.label, undefined);
    }
  }

  /** A `call` is made even if its reply is above this run, which then cannot go on. */
  #ofCall(fiber: Fiber, port: Port, answers: Answers): Answers {
    if (mayFlow(port.reply, this.observer)) {
      taint(fiber, port.reply, 'call', port.name);
      return answers;
    }
    return {
      replied(waiting) {
        throw blind(waiting);
      },
      threw(waiting) {
        reportFailure(waiting, port, 'call');
        throw blind(waiting);
      },
    };
  }

  #record(fiber: Fiber, port: Port, request: unknown, answers: Answers): unknown {
    const exchange: Exchange = { port, request };
    const recorded = this.execution.exchanges.get(this.#own) ?? [];
    recorded.push(exchange);
    this.execution.exchanges.set(this.#own, recorded);
    const noting =
      (answer: Answers['replied'], hasThrown: boolean): Answers['replied'] =>
      (waiting, answering, result) => {
        exchange.answer = { hasThrown, result };
        return answer(waiting, answering, result);
      };
    return perform(fiber, port, request, {
      ...answers,
      replied: noting(answers.replied, false),
      threw: noting(answers.threw, true),
    });
  }

  #replayAt(at: string): Replay {
    const replay =
      this.#replays.get(at) ?? new Replay(this.execution.exchanges.get(at) ?? [], this.observer);
    this.#replays.set(at, replay);
    return replay;
  }

  #checkPerformed(fiber: Fiber, to: Formula, name: string | undefined): void {
    if (this.execution.observers.has(canonical(to))) return;
    const why = `no run performs a write to ${brief(to)}; add that label to observers`;
    const error = this.#report(fiber, to, name, why);
    this.lost ??= error;
  }

  /** At the observer's label: that the run got here can depend on all that they see. */
  #report(fiber: Fiber, to: Formula, name: string | undefined, why: string): LIOError {
    const { observer } = this;
    audit(raised(fiber, observer), 'refusal', observer, to, 'runFaceted', name);
    return failure('ifc', `${name ? `runFaceted (${name})` : 'runFaceted'}: ${why}.`, observer);
  }
}
