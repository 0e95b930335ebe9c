// What the page and the worker of one run say to each other.
import * as z from 'zod/mini';

export const MODES = ['none', 'monitor', 'facets'] as const;
export type Mode = (typeof MODES)[number];

/** `both` is Ada and Bo together. No sink has that label, but a faceted value has a view for it. */
export const OBSERVERS = ['public', 'vault', 'ada', 'bo', 'both'] as const;
export type Observer = (typeof OBSERVERS)[number];

export const MOST_LINES = 200;
export const MOST_CHARACTERS = 10_000;
export const MOST_STEPS = 100;
export const LONGEST_NOTE = 300;

export interface Inputs {
  readonly secret: number;
  readonly adasNote: number;
  readonly sharedNote: number;
}

export interface Job {
  /** The body of a function that gives the program. */
  readonly script: string;
  readonly mode: Mode;
  readonly inputs: Inputs;
}

const note = z.string().check(z.maxLength(LONGEST_NOTE));

const Line = z.object({ to: z.enum(OBSERVERS), text: z.string() });
export type Line = z.infer<typeof Line>;

const Step = z.object({
  text: note,
  /** How many operations such as `toLabeled` enclose it. */
  depth: z.int().check(z.gte(0), z.lte(MOST_STEPS)),
  /** The current label after it. */
  label: note,
  refusal: z.optional(note),
});
export type Step = z.infer<typeof Step>;

export const charactersIn = (lines: readonly Line[]): number =>
  lines.reduce((sum, { text }) => sum + text.length, 0);

/** A program shares its worker with the code that reports on it, so the page trusts no report. */
export const Report = z.object({
  /** `cut`: a limit ended it. `skipped`: this kind of enforcement does not apply. */
  status: z.enum(['done', 'refused', 'failed', 'cut', 'skipped']),
  /** How it ended, in words. */
  ending: note,
  lines: z.array(Line).check(
    z.maxLength(MOST_LINES),
    z.refine((lines) => charactersIn(lines) <= MOST_CHARACTERS),
  ),
  /** Past the limit come the first refusal and a mark for what was left out. */
  steps: z.array(Step).check(z.maxLength(MOST_STEPS + 3)),
});
export type Report = z.infer<typeof Report>;
