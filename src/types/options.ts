import type { AuditEvent } from './audit.js';
import type { AnyLabel, Label } from './label.js';
import type { Signal } from './signal.js';

export type IfPublic<L extends string, T> = [L] extends [never] ? T : never;

export interface CommonOptions {
  /** `false` leaves the compiler as the only enforcement. A run-time label is then an error. */
  readonly monitor?: boolean | undefined;
  /** The run may read nothing that does not flow to this label. */
  readonly clearance?: AnyLabel;
  /** The run may write to no place whose label does not flow to this one. */
  readonly writeClearance?: AnyLabel;
  /** Ends the run at once, with the signal's reason. No `catch` or `finally` runs. */
  readonly signal?: Signal | undefined;
  /** Told of each release and each refusal. What it returns or throws is ignored. */
  readonly audit?: ((event: AuditEvent) => unknown) | undefined;
}

interface HideCause {
  /** Makes the `cause` of the run's error a `Labeled`, for loggers that follow `cause`. */
  readonly hideCause?: boolean | undefined;
}

/**
 * The options of `run` and `runSync`. `observer` is who receives the outcome. It may be left out
 * only if it is `Public`, so that the type never claims an observer that the run lacks.
 * @example
 * const forHr: RunOptions<'hr'> = { observer: tag('hr'), clearance: tag('hr') };
 */
export type RunOptions<Observer extends string = never> = CommonOptions &
  HideCause &
  ({ readonly observer: Label<Observer> } | IfPublic<Observer, { readonly observer?: undefined }>);

/**
 * The options of `evaluate`.
 * @example
 * const afterReadingHr: EvaluateOptions<'hr'> = { start: tag('hr') };
 */
export interface EvaluateOptions<Start extends string = never> extends CommonOptions {
  /** The current label to begin with. It is `Public` by default. */
  readonly start?: Label<Start>;
}
