// What inserts, updates and deletes have in common: the table that they write, and `returning`.
import { quoted, unsupported } from '../../database/errors.js';
import type { Condition, Row } from '../../database/flows.js';
import type { Column, Table } from '../../database/policy.js';
import { layOut, selectList } from '../../database/results.js';
import { aliased, findTable, rowOf } from './from.js';
import { expect, tableName } from './nodes.js';
import type { TableName } from './nodes.js';
import { outputs } from './outputs.js';
import { newAlias } from './scope.js';
import type { Placement, Query, Scope, Walk } from './scope.js';

export interface Target {
  readonly table: Table;
  readonly name: TableName;
  readonly alias: string;
  readonly row: Row;
  readonly sql: string;
}

export function targetOf(given: unknown, walk: Walk): Target {
  if (walk.isView) throw unsupported('a view only reads. Write through db');
  const [node, shown] = aliased(given);
  const own = tableName(node);
  const table = findTable(walk, own);
  const alias = newAlias(walk);
  const name = shown === undefined ? own : { schema: undefined, name: shown };
  return { table, name, alias, row: rowOf(alias), sql: `${table.sql} as ${alias}` };
}

export function columnOf(table: Table, name: string): Column {
  const column = table.columns.get(name);
  if (column) return column;
  throw unsupported(`the policy names no column ${quoted(`${table.title}.${name}`)}`);
}

/** Ends a write. `check` is evaluated on each row as it was written, in the statement itself. */
export function returning(
  start: string,
  node: unknown,
  scope: Scope,
  check: Condition,
  placement: Placement,
): Query {
  const selected =
    node === undefined ? [] : outputs(expect(node, 'ReturningNode').selections, scope);
  const layout = layOut(selected, placement.mayBeJoined ?? false);
  const list = [selectList(layout), check === true ? '' : `${check} as checked`]
    .filter(Boolean)
    .join(', ');
  const sql = list ? `${start} returning ${list}` : start;
  return { fields: layout.fields, sql, fenced: sql };
}
