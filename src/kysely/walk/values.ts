import { unsupported } from '../../database/errors.js';
import { stringLiteral } from '../../database/quote.js';
import { BOTTOM } from '../../runtime/labels/formula.js';
import type { NodeOf } from './nodes.js';
import type { Walk } from './scope.js';

/** Anywhere but in a secret cell, a parameter shapes the result: it must flow to the result's label. */
export const parameter = (value: unknown, { statement, isView, viewer = BOTTOM }: Walk): string =>
  statement.parameter(value, isView ? viewer : BOTTOM);

export function literal(value: unknown): string {
  if (typeof value === 'string') return stringLiteral(value);
  if (value instanceof Date) return stringLiteral(value.toISOString());
  // `NaN` would be read as the name of a column.
  const isPlain =
    value === null ||
    Number.isFinite(value) ||
    typeof value === 'boolean' ||
    typeof value === 'bigint';
  if (isPlain) return String(value);
  throw unsupported(
    'a literal must be a string, a finite number, a boolean, a date or null. Pass it as a parameter',
  );
}

export const valueSql = ({ value, immediate }: NodeOf<'ValueNode'>, walk: Walk): string =>
  immediate ? literal(value) : parameter(value, walk);
