// The statement that asks whether a viewer holds a label by grants.
import type { Formula } from '../../runtime/labels/formula.js';
import type { Catalog } from '../catalog/catalog.js';
import { checkSpelling } from '../flows.js';
import { rowOf } from '../ids.js';
import { meets } from '../meets.js';
import { LIMITS, overLimit } from '../parse/limits.js';
import { cases, select, target, text } from '../parse/nodes.js';
import { Planning } from '../planning.js';
import type { Binding } from '../planning.js';
import { checkedText, printer } from '../print/statement.js';
import { checkGuesses } from './plan.js';

/** The answer, if it needs no grant. The statement's column `holds` is `yes` or null, which every driver gives as it is. */
export function askingHolds(
  catalog: Catalog,
  viewer: Formula,
  label: Formula,
): boolean | [sql: string, values: string[]] {
  const binding: Binding = {
    viewer,
    privilege: undefined,
    isView: false,
    values: [],
    secrets: new Map(),
    pattern: '',
  };
  const planning = new Planning(catalog, binding);
  const reader = { key: 'viewer', of: () => viewer };
  checkSpelling(planning, label, reader);
  const holds = meets(planning, label, rowOf(''), reader);
  checkGuesses([...planning.guessed]);
  if (typeof holds === 'boolean') return holds;
  const statement = {
    SelectStmt: select({ targetList: [target(cases([[holds, text('yes')]]), 'holds')] }),
  };
  const sql = printer.statement(statement);
  if (planning.supplied.length > LIMITS.parameters) throw overLimit('parameters');
  return [checkedText(sql, statement), planning.supplied.map((supply) => supply(binding))];
}
