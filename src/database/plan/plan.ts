// From SQL text to a plan, through the stages: parse, resolve names, check, rewrite.
import { misuse } from '../../runtime/plumbing/misuse.js';
import { check } from '../check/check.js';
import type { Catalog } from '../catalog/catalog.js';
import { unsupported } from '../errors.js';
import type { Layout } from '../label/layout.js';
import { LIMITS, overLimit } from '../parse/limits.js';
import { parse } from '../parse/parser.js';
import { Planning } from '../planning.js';
import type { Assumption, Binding, Late, Release } from '../planning.js';
import { checkedText, printer } from '../print/statement.js';
import { resolve } from '../resolve/resolve.js';
import { isWrite } from '../resolve/tree.js';
import { rewrite, withOwnNames } from '../rewrite/rewrite.js';
import { isInView, outsideView } from '../rules.js';
import { controlIn } from './control.js';
import type { Control } from './control.js';

export interface Plan {
  readonly sql: string;
  /** It serves each binding that gives these answers. */
  readonly assumptions: readonly Assumption[];
  /** How many parameters the caller gives. */
  readonly parameters: number;
  readonly supplied: readonly Late<string>[];
  readonly releases: readonly Release[];
  readonly errors: readonly Late<Error>[];
  readonly layout: Layout;
  readonly control: Control | undefined;
  /** Whether any part of it writes. */
  readonly writes: boolean;
  /** Whether its only rows are those of the guard's own check. */
  readonly hasNoRows: boolean;
  /** Whether it names a table or an owner's column that the catalog lacked. */
  readonly isProvisional: boolean;
  /** The titles of the owners' columns that it lacked. With any, it must not be sent. */
  readonly guessed: readonly string[];
}

/** Or a caller could supply the ids of the viewer. */
export function checkCount(wanted: number, given: number): void {
  if (wanted !== given)
    throw unsupported(`the raw SQL has ${wanted} parameters, but ${given} values were given`);
}

export function checkGuesses(guessed: readonly string[]): void {
  if (guessed.length === 0) return;
  throw misuse(
    `the query needs a column of an ownedBy or another rule that is missing from the database, or generated: ${guessed.join(', ')}. Migrate first, and call verify()`,
  );
}

type Parts = Pick<
  Plan,
  'sql' | 'parameters' | 'layout' | 'control' | 'writes' | 'hasNoRows' | 'isProvisional'
>;

function stages(text: string, planning: Planning, given: number, keepsNames: boolean): Parts {
  const { catalog } = planning;
  const parsed = parse(text);
  const [command, control] = controlIn(parsed) ?? [];
  if (command !== undefined) {
    outsideView(planning, 'write');
    checkCount(0, given);
    const layout = { fields: [], keys: [], labels: [] };
    return {
      sql: checkedText(command, parsed),
      parameters: 0,
      layout,
      control,
      writes: false,
      hasNoRows: true,
      isProvisional: false,
    };
  }
  const resolved = resolve(
    parsed,
    catalog,
    (column) => !planning.isView || isInView(planning, column),
  );
  planning.uses = resolved.parameters;
  const parameters = [...resolved.parameters.keys()].reduce(
    (most, index) => Math.max(most, index + 1),
    0,
  );
  checkCount(parameters, given);
  const checked = check(resolved, planning);
  const result = rewrite(checked, planning);
  const [rewritten, layout] = keepsNames ? withOwnNames(result) : result;
  const sql = printer.statement(rewritten);
  if (parameters + planning.supplied.length > LIMITS.parameters) throw overLimit('parameters');
  return {
    sql: checkedText(sql, rewritten),
    parameters,
    layout,
    control,
    writes: checked.writes.size > 0,
    hasNoRows: isWrite(resolved.root) && layout.fields.length === 0,
    isProvisional:
      planning.guessed.size > 0 || resolved.tables.some(({ table }) => !catalog.live(table)),
  };
}

export const isStackOverflow = (thrown: unknown): boolean =>
  thrown instanceof RangeError && thrown.message.includes('call stack');

/** `keepsNames` says that the driver gives each column under the name that the server sent. */
export function planOf(
  text: string,
  catalog: Catalog,
  binding: Binding,
  keepsNames: boolean,
): Plan {
  const planning = new Planning(catalog, binding);
  try {
    return {
      ...stages(text, planning, binding.values.length, keepsNames),
      assumptions: [...planning.assumptions.values()],
      supplied: planning.supplied,
      releases: [...planning.releases.values()],
      errors: planning.errors,
      guessed: [...planning.guessed],
    };
  } catch (thrown) {
    // CTEs that refer ahead nest as they are resolved, and the caller's own frames count too.
    throw isStackOverflow(thrown) ? overLimit('depth') : thrown;
  }
}
