// The fourth stage: from a checked statement to the tree that is sent, and the layout of its result.
import type { InsertStmt, Node, SelectStmt } from 'libpg-query';
import type { Checked } from '../check/check.js';
import { keyAt } from '../label/layout.js';
import type { Field, Layout } from '../label/layout.js';
import { expectNode } from '../parse/nodes.js';
import type { Planning } from '../planning.js';
import { isWrite } from '../resolve/tree.js';
import type { Statement } from '../resolve/tree.js';
import { Conversions } from './conversions.js';
import { filtersOf } from './filters.js';
import type { Placement, Rewriting } from './rewriting.js';
import { Risks } from './risks.js';
import { query } from './select.js';
import { change, insert } from './write.js';

function statement(rewriting: Rewriting, own: Statement, placement: Placement = {}): Node {
  if (!isWrite(own)) return { SelectStmt: query(rewriting, own, placement) };
  return own.kind === 'insert'
    ? insert(rewriting, own, placement)
    : change(rewriting, own, placement);
}

/** The server names the columns of a `values` list itself. */
const namesItself = (own: Statement): boolean =>
  own.kind === 'set' ? namesItself(own.left) : own.kind === 'values';

export function rewrite(checked: Checked, planning: Planning): [Node, Layout] {
  const filters = filtersOf(planning, checked);
  let { aliases } = checked;
  const rewriting: Rewriting = {
    planning,
    checked,
    filters,
    risks: new Risks(planning, new Conversions(planning.catalog, checked)),
    hasHiddenRows: [...filters.values()].some((filter) => filter !== true),
    walled: new Set(),
    labels: new Map(),
    newAlias: () => `t${++aliases}`,
    query: (own, placement) => query(rewriting, own, placement),
    statement: (own, placement) => statement(rewriting, own, placement),
  };
  let [fields, length]: [Field[], number] = [[], 0];
  const node = statement(rewriting, checked.root, {
    isResult: true,
    onFields: (...found) => ([fields, length] = found),
  });
  const keys = Array.from({ length }, (_, index) =>
    namesItself(checked.root) ? `column${index + 1}` : keyAt(index),
  );
  return [
    node,
    { fields, keys, labels: Array.from(rewriting.labels.values(), ({ source }) => source) },
  ];
}

/** The same statement with the caller's names on its outputs, where that loses nothing. */
export function withOwnNames([node, layout]: [Node, Layout]): [Node, Layout] {
  const keys = layout.fields.map(({ name }) => name);
  const [body] = Object.values(node) as (SelectStmt & InsertStmt)[];
  const outputs = 'SelectStmt' in node ? body?.targetList : body?.returningClause?.exprs;
  if (
    outputs?.length !== new Set(keys).size ||
    outputs.length !== layout.keys.length ||
    keys.includes('__proto__')
  )
    return [node, layout];
  for (const [index, output] of outputs.entries())
    expectNode(output, 'ResTarget').name = keys[index];
  return [node, { ...layout, keys, hasOwnNames: true }];
}
