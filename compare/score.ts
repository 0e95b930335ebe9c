export const MODES = ['none', 'types', 'monitor', 'facets', 'all three'] as const;

export type Mode = (typeof MODES)[number];

export type Verdict = 'stopped' | 'missed' | 'false alarm' | 'runs';

export interface Judged {
  readonly leaks: boolean;
  readonly verdicts: Record<Mode, Verdict>;
}

/** What the public saw of a program over all secrets, under one kind of enforcement. */
export interface Behavior {
  readonly leaks: boolean;
  /** Whether it was rejected, had a flow refused, or showed the public something else. */
  readonly isDisturbed: boolean;
}

export const REJECTED: Behavior = { leaks: false, isDisturbed: true };

export function judge(none: Behavior, others: Record<Exclude<Mode, 'none'>, Behavior>): Judged {
  const verdictOf = ({ leaks, isDisturbed }: Behavior): Verdict => {
    if (leaks) return 'missed';
    if (none.leaks) return 'stopped';
    return isDisturbed ? 'false alarm' : 'runs';
  };
  const behaviors = { ...others, none };
  const verdicts = MODES.map((mode) => [mode, verdictOf(behaviors[mode])]);
  return { leaks: none.leaks, verdicts: Object.fromEntries(verdicts) as Judged['verdicts'] };
}

export interface Score {
  readonly mode: Mode;
  readonly leaky: number;
  readonly stopped: number;
  readonly missed: number;
  readonly secure: number;
  readonly falseAlarms: number;
}

export function scores(programs: readonly Judged[]): Score[] {
  return MODES.map((mode) => {
    const count = (verdict: Verdict): number =>
      programs.filter(({ verdicts }) => verdicts[mode] === verdict).length;
    const [stopped, missed, falseAlarms] = [
      count('stopped'),
      count('missed'),
      count('false alarm'),
    ];
    return {
      mode,
      leaky: stopped + missed,
      stopped,
      missed,
      secure: falseAlarms + count('runs'),
      falseAlarms,
    };
  });
}
