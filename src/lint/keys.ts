import type { TSESTree } from '@typescript-eslint/utils';
import ts = require('typescript');
import type { Node } from './ast.js';
import type { File } from './file.js';
import { hasFlag, partsOf } from './types.js';

/** What the key of a member may be. */
export interface Key {
  /** The names that are known. `Symbol.iterator` is `ITERATOR_KEY`. */
  readonly names: readonly string[];
  /** Whether it may also be some number or symbol. */
  readonly other: boolean;
  /** Whether it may be any string, `constructor` and `__proto__` included. */
  readonly anyName: boolean;
}

export const ITERATOR_KEY = '[Symbol.iterator]';

type Keyed = TSESTree.MemberExpression | { readonly key: Node; readonly computed: boolean };

const named = (name: string): Key => ({ names: [name], other: false, anyName: false });

export function keyOf(file: File, member: Keyed): Key {
  const key = 'key' in member ? member.key : member.property;
  if (key.type === 'PrivateIdentifier') return named(`#${key.name}`);
  if (key.type === 'Identifier' && !member.computed) return named(key.name);
  if (key.type === 'Literal') return named(String(key.value));
  if (file.globalName(key) === 'Symbol.iterator') return named(ITERATOR_KEY);
  const parts = partsOf(file, file.typeOf(key));
  const open = parts.filter((part) => !part.isStringLiteral());
  const isOther = (part: ts.Type): boolean =>
    hasFlag(part, ts.TypeFlags.NumberLike | ts.TypeFlags.ESSymbolLike);
  return {
    names: parts.filter((part) => part.isStringLiteral()).map(({ value }) => value),
    other: open.some(isOther),
    anyName: parts.length === 0 || !open.every(isOther),
  };
}

/** The one name that the key certainly is. */
export function soleName({ names, other, anyName }: Key): string | undefined {
  return names.length === 1 && !other && !anyName ? names[0] : undefined;
}
