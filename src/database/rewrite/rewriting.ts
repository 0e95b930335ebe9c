// The state of rewriting one statement.
import type { Node, SelectStmt } from 'libpg-query';
import type { Checked } from '../check/check.js';
import type { Field, LabelSource } from '../label/layout.js';
import type { Condition } from '../parse/nodes.js';
import type { Planning } from '../planning.js';
import type { Query, Source, Statement } from '../resolve/tree.js';
import type { Secrecies } from '../check/secrecy.js';
import type { Risks } from './risks.js';

/** Where a statement stands, which decides how its secret outputs travel. */
export interface Placement {
  /** Those of the union that it is an arm of. All arms have the same columns. */
  readonly secrecies?: Secrecies;
  /** Whether its rows go to the driver. */
  readonly isResult?: boolean;
  /** Given for the statement itself, which then sends no more tags than it must. It is told the fields. */
  readonly onFields?: (fields: Field[], columns: number) => void;
  /** Whether it gives one more column, which says that its row is in scope. */
  readonly tellsScope?: boolean;
}

export interface Rewriting {
  readonly planning: Planning;
  readonly checked: Checked;
  readonly risks: Risks;
  /** For each table that is read, changed or deleted from, the rows that exist. */
  readonly filters: ReadonlyMap<Source, Condition>;
  readonly hasHiddenRows: boolean;
  /** The sources whose rows have other columns than their own: no system columns, or one more. */
  readonly walled: Set<Source>;
  /** The number of each label, by its key. */
  readonly labels: Map<string, { readonly number: number; readonly source: LabelSource }>;
  readonly newAlias: () => string;
  // Expressions and sources get these from here, so that imports run one way.
  readonly query: (query: Query, placement?: Placement) => SelectStmt;
  readonly statement: (statement: Statement, placement?: Placement) => Node;
}
