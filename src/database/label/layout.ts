// Where a result holds the caller's outputs, and how each secret cell comes with its label.
//
// A cell travels with a tag: the number of its label in the plan, a colon, and the ids of its row's
// owners. Where an outer join found no row, or a union's arm is public, the tag is null. In JSON, a
// cell is the array `[MARK, tag, value]`.
import { randomUUID } from 'node:crypto';
import type { Formula } from '../../runtime/labels/formula.js';
import type { Late } from '../planning.js';
import type { Rule } from '../policy/policy.js';

/** No stored JSON holds it. Whoever forges it can only put a label on what they had anyway. */
export const MARK = randomUUID().slice(-12);

/** How the owners of a row travel. The server writes the first two much faster than the third. */
export type Form = 'id' | 'array' | 'columns';

export type LabelSource = Late<Formula> | OfRow;

export interface OfRow {
  readonly rule: Rule;
  readonly form: Form;
  /** If grants can let the viewer meet the rule: those parts of the viewer that count for them. */
  readonly partsOf: ((viewer: Formula) => Formula) | undefined;
  /** Whether the viewer meets it in every row. If not, the last of its `columns` says. */
  readonly isMet: boolean;
}

export interface Field {
  readonly name: string;
  /** Absent for a public output. JSON with cells inside comes as text. */
  readonly kind: 'cell' | 'json' | undefined;
  /** The number of a cell's label, if that is the same in all rows. */
  readonly label: number | undefined;
  /** The column with its tag, or with just its owners if `label` is given. */
  readonly owners: number | undefined;
}

export interface Layout {
  /** The first columns of the result. */
  readonly fields: readonly Field[];
  /** The names of all columns. They are the guard's, so that no two can collide. */
  readonly keys: readonly string[];
  /** Unless this is set. Then the columns are just the caller's, and no row need be copied. */
  readonly hasOwnNames?: true;
  readonly labels: readonly LabelSource[];
}

export const keyAt = (index: number): string => `c${index}`;
