// Inserts and upserts. Where the owners of a new row are plain values, it is checked before it is
// sent. Otherwise the check is made in `returning`, on every row as it was written.
import { databaseError, unsupported } from '../../database/errors.js';
import { isOfRow, labelIn } from '../../database/flows.js';
import type { Place, Row } from '../../database/flows.js';
import { idsIn } from '../../database/owners.js';
import { describe, isSecret } from '../../database/policy.js';
import type { Column } from '../../database/policy.js';
import { identifier } from '../../database/quote.js';
import {
  enforce,
  lookUp,
  mayLand,
  mayTouch,
  outcomeTells,
  secretUsed,
  staysInScope,
} from '../../database/rules.js';
import type { Check } from '../../database/rules.js';
import { BOTTOM, conjoin } from '../../runtime/labels/formula.js';
import type { Formula } from '../../runtime/labels/formula.js';
import { Assigned } from './assigned.js';
import { expression } from './expression.js';
import { addTable, rowOf, withClause } from './from.js';
import { bare, columnName, expect, known, nameOf, unwrapped } from './nodes.js';
import type { NodeOf } from './nodes.js';
import { within } from './scope.js';
import type { Placement, Query, Scope } from './scope.js';
import { noteOutcome, setClause } from './set.js';
import { columnOf, returning, targetOf } from './target.js';
import type { Target } from './target.js';

/** The rows that an insert proposes. */
class Proposal {
  readonly checks: Check[] = [];
  /** For each column, the join of the labels of its values. */
  readonly #labels = new Map<Column, Formula>();
  /** The columns with a value that has not yet been checked against its own row. */
  readonly #unchecked = new Set<Column>();
  /** The columns that some row leaves to the server, which may generate them from any other. */
  readonly #defaulted = new Set<Column>();
  #rows = 0;

  constructor(
    readonly scope: Scope,
    readonly target: Target,
    readonly columns: readonly Column[],
  ) {}

  row(given: unknown): string {
    const { walk } = this.scope;
    const node = known(given);
    const isPrimitive = node.kind === 'PrimitiveValueListNode';
    const { values } = isPrimitive ? node : expect(node, 'ValueListNode');
    const plain = new Map<Column, unknown>();
    const cells = this.columns.map((column, index) => {
      const assigned = new Assigned(column, this.scope);
      const value = isPrimitive ? undefined : bare(values[index]);
      const sql = value ? assigned.sql(value) : assigned.parameter(values[index]);
      if (value?.kind === 'DefaultInsertValueNode') this.#defaulted.add(column);
      // The copy that will be sent, which the caller can no longer change.
      const isParameter = !value || (value.kind === 'ValueNode' && !value.immediate);
      if (isParameter && assigned.inputs.length === 0)
        plain.set(column, walk.statement.opened.at(-1));
      return { assigned, sql };
    });

    const row: Row = {
      sql: this.target.row.sql,
      ids: (column) => idsIn(plain.get(column), column.idType),
    };
    this.checks.push(staysInScope(walk, this.target.table, 'insert', row));
    for (const { assigned } of cells) {
      for (const input of assigned.inputs) this.#land(input, assigned.column, row);
      noteOutcome(walk, assigned);
    }
    this.#rows++;
    return `(${cells.map(({ sql }) => sql).join(', ')})`;
  }

  #land(input: Place, column: Column, row: Row): void {
    const check = mayLand(this.scope.walk, input, column, row);
    this.checks.push(check);
    if (check.holds !== true) this.#unchecked.add(column);
    if (!isOfRow(input))
      this.#labels.set(column, conjoin(this.#labels.get(column) ?? BOTTOM, input));
  }

  /** An insert of defaults, or of the rows of a select. */
  unknownRows(): void {
    const { walk } = this.scope;
    this.checks.push(staysInScope(walk, this.target.table, 'insert', this.target.row));
    for (const column of this.columns)
      if (column.isLookup) outcomeTells(walk, column, describe(column.label));
  }

  /** The label of `excluded.column`. A column that was not given may be generated from any other. */
  labelOf(column: Column): Place | undefined {
    if (!this.columns.includes(column)) return undefined;
    if (this.#defaulted.has(column))
      return this.#unchecked.size === 0 ? labelIn(rowOf('excluded'), column.label) : undefined;
    const joined = this.#labels.get(column) ?? BOTTOM;
    const isPerRow = this.#rows > 1 && joined !== BOTTOM && !this.#unchecked.has(column);
    return isPerRow ? labelIn(rowOf('excluded'), column.label) : joined;
  }
}

function valuesOf(node: NodeOf<'InsertQueryNode'>, proposal: Proposal): string {
  const values = node.values && unwrapped(node.values);
  if (values?.kind === 'ValuesNode')
    return `values ${values.values.map((row) => proposal.row(row)).join(', ')}`;
  proposal.unknownRows();
  if (!values) return 'default values';
  const { fields, sql } = proposal.scope.walk.query(
    expect(values, 'SelectQueryNode'),
    proposal.scope,
  );
  const secret = fields.find((field) => field.secret)?.secret;
  if (secret)
    throw secretUsed(secret.column, 'insert … select; select it, and insert the labeled value');
  return sql;
}

function conflictTarget(node: NodeOf<'OnConflictNode'>, scope: Scope, { table }: Target): string {
  const use = 'on conflict';
  const columns = node.columns?.map((column) => columnOf(table, columnName(column)));
  for (const column of columns?.filter(isSecret) ?? []) lookUp(scope.walk, column);
  let sql = '';
  if (columns) sql = ` (${columns.map((column) => column.sql).join(', ')})`;
  else if (node.constraint) sql = ` on constraint ${identifier(nameOf(node.constraint))}`;
  else if (node.indexExpression) sql = ` ((${expression(node.indexExpression, scope, use)}))`;
  return node.indexWhere
    ? `${sql} where ${expression(expect(node.indexWhere, 'WhereNode').where, scope, use)}`
    : sql;
}

function onConflict(node: NodeOf<'OnConflictNode'>, inserted: Scope, proposal: Proposal): string {
  const { target } = proposal;
  const { walk } = inserted;
  const start = ` on conflict${conflictTarget(node, inserted, target)}`;
  if (node.doNothing === true || !node.updates) return `${start} do nothing`;

  const scope = within(proposal.scope);
  const own = addTable(scope, target);
  const name = { schema: undefined, name: 'excluded' };
  const excluded = addTable(scope, {
    table: target.table,
    name,
    alias: 'excluded',
  });
  const set = setClause(node.updates, scope, target, own, (source, column) =>
    source === excluded ? proposal.labelOf(column) : undefined,
  );
  const wanted =
    node.updateWhere && expression(expect(node.updateWhere, 'WhereNode').where, scope, 'a filter');
  const checked = wanted ? `case when (${wanted}) then ${set.check} else false end` : set.check;
  const isOwn = mayTouch(walk, target.table, 'update', target.row);
  const constraint = node.constraint && nameOf(node.constraint);
  const violation = {
    code: '23505',
    table: target.table.name,
    constraint,
    message: 'The conflicting row is outside this handle’s scope.',
  };
  const where =
    isOwn === true
      ? checked
      : `case when ${isOwn} then ${checked} else ${walk.statement.raise(() => databaseError(violation, BOTTOM))} end`;
  return `${start} do update set ${set.sql}${where === true ? '' : ` where ${where}`}`;
}

export function insert(node: NodeOf<'InsertQueryNode'>, outer: Scope, placement: Placement): Query {
  const [prefix, scope] = withClause(node.with, outer);
  const target = targetOf(node.into, scope.walk);
  const columns = node.columns?.map((column) => columnOf(target.table, columnName(column))) ?? [];
  // With no list, values would land in the table's own order, which the policy does not know.
  if (node.values && columns.length === 0)
    throw unsupported('an insert must name its columns. Use columns(), or defaultValues()');
  const proposal = new Proposal(scope, target, columns);
  const list = columns.length > 0 ? ` (${columns.map((column) => column.sql).join(', ')})` : '';
  let sql = `${prefix}insert into ${target.sql}${list} ${valuesOf(node, proposal)}`;
  const check = enforce(scope.walk, proposal.checks);

  const inserted = within(scope);
  addTable(inserted, target);
  if (node.onConflict)
    sql += onConflict(expect(node.onConflict, 'OnConflictNode'), inserted, proposal);
  return returning(sql, node.returning, inserted, check, placement);
}
