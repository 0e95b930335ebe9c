// A fault, with all that it takes to repeat it by hand.
import type { Case } from './cases.js';
import { showLabel } from './guard.js';
import { COLUMNS } from './policy.js';
import type { Clauses, World } from './policy.js';
import { isLabeledValue } from './writes.js';

export class Fault extends Error {}

export function mustEqual(what: string, got: string, expected: string): void {
  if (got !== expected) throw new Fault(`${what}\n  got      ${got}\n  expected ${expected}`);
}

export function showCase(test: Case): string {
  const { text, values } = test.statement;
  const shown = values.map((value) => {
    if (!isLabeledValue(value)) return JSON.stringify(value);
    if (value.kind === 'labeled') return `label(${showLabel(value.label)}, ${value.value})`;
    const { table, column, row } = value.cell;
    return `${table.name}.${column} as read from row ${String(row['id'])}`;
  });
  const lower = test.kind === 'view' && test.lower ? ` at ${showLabel(test.lower)}` : '';
  const privilege = test.kind === 'write' && test.statement.isPrivileged ? ' with a privilege' : '';
  return `${test.kind}${lower}${privilege}: ${text}\nvalues: ${shown.join(', ')}`;
}

export const showScene = (viewer: Clauses, world: World): string =>
  [
    `viewer: ${showLabel(viewer)}`,
    ...Object.entries(world).flatMap(([name, rows]) => [
      `${name}: ${COLUMNS.join(' ')}`,
      ...rows.map((row) => `  ${COLUMNS.map((column) => JSON.stringify(row[column])).join(' ')}`),
    ]),
  ].join('\n');

/** Adds `details` to whatever `check` throws. */
export async function explained<T>(details: () => string, check: () => Promise<T>): Promise<T> {
  try {
    return await check();
  } catch (error) {
    if (!(error instanceof Fault))
      throw new Fault(`${String(error)}\n${details()}`, { cause: error });
    error.message += `\n${details()}`;
    throw error;
  }
}
