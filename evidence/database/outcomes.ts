// What a statement gave, and how much of that a viewer can tell.
import { flowsTo, labelOf } from 'typed-ifc';
import type { Dynamic, Labeled } from 'typed-ifc';
import { reveal } from 'typed-ifc/trusted';
import { viewerLabel } from './cases.js';
import type { Round } from './cases.js';
import { mayRead } from './schemas.js';
import type { World } from './worlds.js';

export interface Outcome {
  /** Rows with their count, or the labeled rows of a view. */
  readonly result: unknown;
  readonly error: unknown;
  /** The tables after a write that succeeded. */
  readonly state: World | undefined;
  readonly events: readonly string[];
  /** The SQL that reached the driver. */
  readonly sent: readonly string[];
}

type Cell = Labeled<Dynamic, unknown>;

export const isLabeled = (value: unknown): value is Cell =>
  typeof value === 'object' && value !== null && !Array.isArray(value) && 'map' in value;

/** Rewrites each labeled value. Rows come in any order, and so do the keys of `jsonb`, so both are sorted. */
export function normal(value: unknown, onLabeled: (cell: Cell) => unknown): unknown {
  if (isLabeled(value)) return onLabeled(value);
  if (Array.isArray(value))
    return value.map((item) => JSON.stringify(normal(item, onLabeled))).sort();
  if (typeof value !== 'object' || value === null) return value;
  const entries = Object.entries(value).sort(([a], [b]) => a.localeCompare(b));
  return Object.fromEntries(entries.map(([key, field]) => [key, normal(field, onLabeled)]));
}

export const FAILED = 'a delayed failure';

export function opened(cell: Cell): unknown {
  try {
    return normal(reveal(labelOf(cell), cell), opened);
  } catch {
    return FAILED;
  }
}

/** All that ordinary code and the viewer get: the result, the error, the SQL, and what is stored. */
export function observed(
  { schema, viewer }: Round,
  { result, error, state, events, sent }: Outcome,
): unknown {
  const observer = viewerLabel(viewer);
  const seen = (cell: Cell): unknown => [
    String(labelOf(cell)),
    flowsTo(labelOf(cell), observer) && opened(cell),
  ];
  const failure = (thrown: unknown): unknown =>
    thrown && [
      (thrown as Error).message,
      normal({ ...thrown, label: undefined, cause: (thrown as Error).cause }, seen),
    ];
  const stored = Object.entries(state ?? {}).map(([name, rows]) =>
    rows.map((row) =>
      Object.entries(schema.tables[name]?.columns ?? {}).map(
        ([key, { label: rule }]) => mayRead(viewer, rule, row) && row[key],
      ),
    ),
  );
  return {
    result: normal(result, seen),
    error: failure(error),
    stored,
    events: events.filter((event) => event !== 'failure view'),
    sent,
  };
}
