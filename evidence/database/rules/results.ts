// Results in a form that can be compared: rows in any order, and every value as text.
import { flowsTo, labelOf } from 'typed-ifc';
import type { Dynamic, Labeled } from 'typed-ifc';
import { reveal } from 'typed-ifc/trusted';
import { isLabeled } from '../outcomes.js';
import { labelFor } from './guard.js';
import type { Clauses } from './policy.js';
import { Cell } from './reads.js';
import type { Outcome } from './stage.js';

export type AnyLabeled = Labeled<Dynamic, unknown>;

export interface Outline {
  readonly text: string;
  /** In the order of the text, so those of two equal outlines pair up. */
  readonly cells: readonly (Cell | AnyLabeled)[];
}

export const contentOf = (cell: AnyLabeled): unknown => reveal(labelOf(cell), cell);

/** `mark` gives the text of a secret, from that of its value. */
export function outlineOf(
  value: unknown,
  mark: (text: string, cell: Cell | AnyLabeled) => string,
): Outline {
  if (value instanceof Cell || isLabeled(value)) {
    const content = value instanceof Cell ? value.row[value.column] : contentOf(value);
    const { text } = outlineOf(content, mark);
    const isPlain =
      value instanceof Cell && content === null && value.table.nullIsPublic.includes(value.column);
    return isPlain ? { text, cells: [] } : { text: mark(text, value), cells: [value] };
  }
  if (typeof value !== 'object' || value === null) return { text: String(value), cells: [] };
  const parts = Object.entries(value)
    .map(([key, part]) => {
      const { text, cells } = outlineOf(part, mark);
      return { text: Array.isArray(value) ? text : `${key}: ${text}`, cells };
    })
    .sort((a, b) => a.text.localeCompare(b.text));
  return {
    text: `{${parts.map(({ text }) => text).join(', ')}}`,
    cells: parts.flatMap(({ cells }) => cells),
  };
}

export const marked = (value: unknown): Outline => outlineOf(value, (text) => `<${text}>`);

export const plainText = (value: unknown): string => outlineOf(value, (text) => text).text;

export const codeOf = (error: unknown): string | undefined =>
  (error as { code?: string } | undefined)?.code;

/** A view keeps its failure inside its result. */
export function unwrapped(outcome: Outcome): Outcome {
  if (!isLabeled(outcome.result)) return outcome;
  try {
    return { ...outcome, result: contentOf(outcome.result) };
  } catch (thrown) {
    const { cause } = thrown as Error;
    return { ...outcome, result: undefined, error: isLabeled(cause) ? contentOf(cause) : thrown };
  }
}

/** All that ordinary code and the viewer get. */
export function observed(viewer: Clauses, outcome: Outcome): string {
  const { result, count, error, events, isSent } = unwrapped(outcome);
  const seen = outlineOf(result, (text, cell) => {
    const own = labelOf(cell as AnyLabeled);
    return `<${String(own)} ${flowsTo(own, labelFor(viewer)) ? text : ''}>`;
  });
  return JSON.stringify([seen.text, count, (error as Error | undefined)?.message, events, isSent]);
}
