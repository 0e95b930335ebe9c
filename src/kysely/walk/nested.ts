// Rows inside rows: Kysely's JSON helpers, and whole rows as JSON. Secret cells in them keep their
// owners beside them, and are labeled when the result comes back.
import { identifier, stringLiteral } from '../../database/quote.js';
import { keyAt, layOut, selectList } from '../../database/results.js';
import type { Expression, Field, Output, Secret } from '../../database/results.js';
import { bare, known, unwrapped } from './nodes.js';
import type { NodeOf } from './nodes.js';
import { allOfSource, newAlias } from './scope.js';
import type { Scope, Source } from './scope.js';

function secretIn(kind: 'row' | 'rows', fields: readonly Field[]): Secret | undefined {
  const column = fields.find(({ secret }) => secret)?.secret?.column;
  return column && { kind, column, fields };
}

const isTemplate = (
  { sqlFragments, parameters }: NodeOf<'RawNode'>,
  before: string,
  after: string,
): boolean =>
  parameters.length === 1 &&
  sqlFragments.length === 2 &&
  sqlFragments[0] === before &&
  sqlFragments[1] === after;

/** `jsonArrayFrom` or `jsonObjectFrom`, if it is one. */
export function nestedRows(node: NodeOf<'RawNode'>, scope: Scope): Expression | undefined {
  const isArray = isTemplate(node, "(select coalesce(json_agg(agg), '[]') from ", ' as agg)');
  if (!isArray && !isTemplate(node, '(select to_json(obj) from ', ' as obj)')) return undefined;
  const { fields, sql } = scope.walk.query(unwrapped(node.parameters[0]), scope);
  const secret = secretIn(isArray ? 'rows' : 'row', fields);
  const alias = newAlias(scope.walk);
  // Public JSON may be looked into by the query, so it has the caller's own keys.
  const names =
    secret || fields.length === 0
      ? ''
      : `(${fields.map(({ name }) => identifier(name)).join(', ')})`;
  const json = isArray ? `coalesce(json_agg(${alias}.*), '[]')` : `to_json(${alias}.*)`;
  return { sql: `(select ${json} from (${sql}) as ${alias}${names})`, secret };
}

/** The keys and values of `jsonBuildObject`, if it is one. It lists key, comma, value, comma, and so on. */
export function objectEntries(node: NodeOf<'RawNode'>): [string, unknown][] | undefined {
  const joined = isTemplate(node, 'json_build_object(', ')') && known(node.parameters[0]);
  if (!joined || joined.kind !== 'RawNode' || joined.sqlFragments.some((text) => text !== ''))
    return undefined;
  const items = joined.parameters;
  const isComma = (item: unknown): boolean => {
    const comma = known(item);
    return (
      comma.kind === 'RawNode' && comma.sqlFragments.length === 1 && comma.sqlFragments[0] === ', '
    );
  };
  if (items.length > 0 && items.length % 4 !== 3) return undefined;
  if (!items.every((item, index) => index % 2 === 0 || isComma(item))) return undefined;
  const entries: [string, unknown][] = [];
  for (let index = 0; index < items.length; index += 4) {
    const key = bare(items[index]);
    if (key.kind !== 'ValueNode' || !key.immediate || typeof key.value !== 'string')
      return undefined;
    entries.push([key.value, items[index + 2]]);
  }
  return entries;
}

export function objectOf(outputs: readonly Output[]): Expression {
  const { fields, columns } = layOut(outputs, false);
  const secret = secretIn('row', fields);
  const list = columns.map(
    (sql, index) => `${stringLiteral(secret ? keyAt(index) : outputs[index]?.name)}, ${sql}`,
  );
  return { sql: `json_build_object(${list.join(', ')})`, secret };
}

/** A row with just the columns that the policy names, where `to_json(users)` would take all. */
export function wholeRow(source: Source): Expression {
  const outputs = allOfSource(source);
  const layout = layOut(outputs, false);
  const secret = secretIn('row', layout.fields);
  const columns = secret
    ? selectList(layout)
    : outputs.map(({ name, sql }) => `${sql} as ${identifier(name)}`).join(', ');
  const alias = newAlias(source.scope.walk);
  const where = source.isPresent ? ` where ${source.isPresent}` : '';
  // The cast keeps `.*` one value, where a select list would spread it.
  return {
    sql: `(select ${alias}.*::record from (select ${columns}) as ${alias}${where})`,
    secret,
  };
}
