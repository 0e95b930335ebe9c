// The rows of each table that a statement may read, change or delete.
import type { Checked } from '../check/check.js';
import { rowOf } from '../ids.js';
import type { Way } from '../meets.js';
import type { Condition } from '../parse/nodes.js';
import type { Planning } from '../planning.js';
import type { Rule } from '../policy/policy.js';
import type { Change, Insert, Source, TableSource } from '../resolve/tree.js';
import { exists, existsInView, mayTouch, updateScope } from '../rules.js';
import { columnsSet, isOfOneRow } from './ways.js';

/** For the rows that it changes or deletes. */
export const scopeOf = (write: Insert | Change): Rule =>
  write.kind === 'delete'
    ? write.target.table.delete
    : updateScope(write.target.table, columnsSet(write));

export const writeTo = ({ writes }: Checked, source: Source): Insert | Change | undefined =>
  [...writes].find(({ target }) => target === source);

export function filterOf(
  planning: Planning,
  checked: Checked,
  source: TableSource,
  way?: Way,
): Condition {
  const [{ table, mentioned }, row] = [source, rowOf(source.alias)];
  if (planning.isView) return existsInView(planning, table, row, mentioned, way);
  // Under `strict` it must still meet a row that it may not write, to refuse it.
  const write = planning.catalog.policy.isStrict ? undefined : writeTo(checked, source);
  return write
    ? mayTouch(planning, table, scopeOf(write), row, way)
    : exists(planning, table, row, way);
}

export function filtersOf(planning: Planning, checked: Checked): Map<Source, Condition> {
  const read = checked.tables.filter((source) => writeTo(checked, source)?.kind !== 'insert');
  for (const { table } of checked.tables)
    for (const { title } of planning.catalog.lostSecrets(table)) planning.guessed.add(title);
  const wayOf = (source: Source): Way => {
    const write = writeTo(checked, source);
    return write && isOfOneRow(planning, write) ? { isFew: true } : {};
  };
  return new Map(
    read.map((source) => [source, filterOf(planning, checked, source, wayOf(source))]),
  );
}
