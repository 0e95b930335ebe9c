// Updates and deletes.
import { unsupported } from '../../database/errors.js';
import { mayTouch } from '../../database/rules.js';
import { whereClause } from './filter.js';
import { addTable, fromClause, withClause } from './from.js';
import { expect } from './nodes.js';
import type { NodeOf } from './nodes.js';
import type { Placement, Query, Scope } from './scope.js';
import { setClause } from './set.js';
import { returning, targetOf } from './target.js';

export function update(node: NodeOf<'UpdateQueryNode'>, outer: Scope, placement: Placement): Query {
  const [prefix, scope] = withClause(node.with, outer);
  const target = targetOf(node.table, scope.walk);
  const filter = mayTouch(scope.walk, target.table, 'update', target.row);
  const own = addTable(scope, target, filter === true ? undefined : filter);
  const from = fromClause(
    node.from ? expect(node.from, 'FromNode').froms : [],
    node.joins ?? [],
    scope,
  );
  const where = whereClause(node.where, scope, [filter, ...from.filters]);
  const set = setClause(node.updates ?? [], scope, target, own);
  const sql = `${prefix}update ${target.sql} set ${set.sql}${from.sql && ` from ${from.sql}`}${where}`;
  return returning(sql, node.returning, scope, set.check, placement);
}

export function remove(node: NodeOf<'DeleteQueryNode'>, outer: Scope, placement: Placement): Query {
  const [prefix, scope] = withClause(node.with, outer);
  const [first, ...more] = expect(node.from, 'FromNode').froms;
  if (more.length > 0) throw unsupported('PostgreSQL deletes from one table at a time');
  const target = targetOf(first, scope.walk);
  const filter = mayTouch(scope.walk, target.table, 'delete', target.row);
  addTable(scope, target, filter === true ? undefined : filter);
  const using = fromClause(
    node.using ? expect(node.using, 'UsingNode').tables : [],
    node.joins ?? [],
    scope,
  );
  const where = whereClause(node.where, scope, [filter, ...using.filters]);
  const sql = `${prefix}delete from ${target.sql}${using.sql && ` using ${using.sql}`}${where}`;
  return returning(sql, node.returning, scope, true, placement);
}
