// Has the server read each `when`, so that a wrong name or value shows before the first request.
import type { Catalog } from '../catalog/catalog.js';
import type { Ask } from '../catalog/read.js';
import { textField } from '../errors.js';
import { rowOf } from '../ids.js';
import { allOf, boolean, relation, select, toNode } from '../parse/nodes.js';
import { leavesOf, rulesOf } from '../policy/policy.js';
import type { Table } from '../policy/policy.js';
import { checkedText, printer } from '../print/statement.js';

export async function faultyConditions(
  ask: Ask,
  catalog: Catalog,
  table: Table,
): Promise<string[]> {
  const rules = rulesOf(catalog.policy, table);
  const faults: string[] = [];
  for (const when of new Set(catalog.live(table) ? rules.flatMap(leavesOf) : [])) {
    if (!('sql' in when)) continue;
    const statement = {
      SelectStmt: select({
        fromClause: [{ RangeVar: relation(table.schema, table.name, 't') }],
        // It reads no row, so the server's words about it quote none.
        whereClause: toNode(allOf([boolean(false), when.sql(rowOf('t').sql)])),
      }),
    };
    try {
      await ask(checkedText(printer.statement(statement), statement), []);
    } catch (thrown) {
      faults.push(
        `when(${when.text}) of ${table.title} fails: ${textField(thrown, 'message') ?? ''}`,
      );
    }
  }
  return faults;
}
