// What `send` and `forward` give back. All that rests on a secret stays under the reply's label.
import type { Opaque, reads, value } from '../../types/phantom.js';
import type { AnyPlace, RepliesAt } from '../../types/places.js';
import { failure } from '../labeled/error.js';
import type { LIOError } from '../labeled/error.js';
import { toLabeledValue } from '../labeled/labeled.js';
import type { Labeled } from '../labeled/labeled.js';
import { explanationOf } from '../labeled/outgoing.js';
import { BOTTOM } from '../labels/formula.js';
import type { Formula } from '../labels/formula.js';
import type { Answers, Fiber } from '../programs/fiber.js';
import { answerFailure, reportFailure } from '../programs/port-failure.js';
import { blind, releaseFrom } from '../programs/monitor.js';
import type { Port } from '../programs/places.js';

type Under<L extends string, A> = [L] extends [never] ? A : Labeled<L, A>;

export type ReplyFrom<To extends AnyPlace> = To extends Opaque<'Service'> & {
  readonly [reads]: infer R;
  readonly [value]: infer Reply;
}
  ? Under<RepliesAt<To> | (R & string), Reply>
  : Under<RepliesAt<To>, void>;

/** Only the literal `Public` is plain: a run-time label that happens to be public has another type. */
export function replyAt(l: Formula, value: unknown, error?: LIOError): unknown {
  if (l !== BOTTOM) return toLabeledValue(l, value, error);
  if (error) throw error;
  return value;
}

export interface Replies extends Answers {
  /** For a request that held a delayed failure, and so was never sent. */
  readonly unsent: (fiber: Fiber, port: Port, delayed: LIOError) => unknown;
}

export function replies(operation: string): Replies {
  /** One text for both ways to fail, so that a released reply tells no more than that it failed. */
  function failed(port: Port, cause: unknown, code: string | undefined): unknown {
    const what = port.name ? `${operation} (${port.name})` : operation;
    const message = `${what} failed: the ${port.kind.toLowerCase()} threw, or a labeled value could not be opened for it. See cause.`;
    const kind = port.kind === 'Sink' ? 'sink' : 'user';
    return replyAt(port.reply, undefined, failure(kind, message, port.reply, cause, code));
  }

  return {
    replied(fiber, port, reply) {
      releaseFrom(fiber, port, port.reply, operation);
      return replyAt(port.reply, port.kind === 'Sink' ? undefined : reply);
    },
    threw(fiber, port, thrown) {
      const { cause, code } = answerFailure(fiber, port, thrown, operation);
      const isBare = port.reply === BOTTOM && !port.failure;
      return failed(port, isBare ? toLabeledValue(BOTTOM, cause) : cause, code);
    },
    hidden(fiber, port) {
      // A released reply is for this run to read, but the run that could release it comes later.
      if (port.reply !== port.knows) throw blind(fiber);
      const message = 'This reply is for another observer’s run.';
      return replyAt(port.reply, undefined, failure('ifc', message, fiber.label));
    },
    unsent(fiber, port, delayed) {
      reportFailure(fiber, port, operation);
      const isReleased = releaseFrom(fiber, port, port.reply, operation);
      if (!isReleased && port.reply !== BOTTOM) return replyAt(port.reply, undefined, delayed);
      // The option `failure` speaks for what the port throws, and this is the request's own.
      return failed(port, toLabeledValue(port.knows, explanationOf(delayed)), undefined);
    },
  };
}
