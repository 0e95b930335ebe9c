// Which sources a part of a statement refers to.
import { clausesOf, queriesOf, sourcesIn, valuesOf } from './tree.js';
import type { Expression, Query, Source } from './tree.js';

export interface Uses {
  /** Those that stand outside it. */
  readonly sources: ReadonlySet<Source>;
  readonly hasSubquery: boolean;
}

export function usesOf(root: Expression): Uses {
  const [sources, inner] = [new Set<Source>(), new Set<Source>()];
  let hasSubquery = false;
  const pending: (Expression | Query)[] = [root];
  const add = (parts: readonly (Expression | Query)[]): void => {
    for (const part of parts) pending.push(part);
  };
  for (let part = pending.pop(); part; part = pending.pop()) {
    if (part.kind === 'field') sources.add(part.field.source);
    else if (part.kind === 'operation') add(part.operands);
    else if (part.kind === 'row') {
      if (part.source) sources.add(part.source);
      add(valuesOf(part.outputs));
    } else if (part.kind === 'subquery') {
      hasSubquery = true;
      add(part.test ? [part.test, part.query] : [part.query]);
    } else if ('names' in part) {
      add([
        ...clausesOf(part),
        ...queriesOf(part),
        ...(part.kind === 'select' ? valuesOf(part.outputs) : []),
      ]);
      if (part.kind === 'select') for (const source of sourcesIn(part.from)) inner.add(source);
    }
  }
  for (const source of inner) sources.delete(source);
  return { sources, hasSubquery };
}
