// Kysely's `sql` templates, as tokens.
import { readFragment } from '../../database/fragment.js';
import type { Token } from '../../database/fragment.js';
import { identifier } from '../../database/quote.js';
import { known, misplaced, nameOf } from './nodes.js';
import type { Node, NodeOf } from './nodes.js';
import { findColumn } from './scope.js';
import type { Found, Scope } from './scope.js';

export type Piece = string | Node;

/** Templates inside templates become one, so that no word can hide across their edges. */
export function piecesOf(raw: NodeOf<'RawNode'>, pieces: Piece[] = []): Piece[] {
  const addText = (text: unknown): void => {
    if (typeof text !== 'string') throw misplaced(raw);
    const last = pieces.at(-1);
    if (typeof last === 'string') pieces[pieces.length - 1] = last + text;
    else if (text !== '') pieces.push(text);
  };
  const { sqlFragments, parameters } = raw;
  sqlFragments.forEach((text, index) => {
    addText(text);
    if (index >= parameters.length) return;
    const part = known(parameters[index]);
    if (part.kind === 'RawNode') piecesOf(part, pieces);
    else if (part.kind === 'IdentifierNode') addText(identifier(nameOf(part)));
    else pieces.push(part);
  });
  return pieces;
}

/** The text of a template that has nothing else in it. */
export function textOf(node: unknown): string {
  const raw = known(node);
  const [text, ...rest] = raw.kind === 'RawNode' ? piecesOf(raw) : [];
  if (typeof text !== 'string' || rest.length > 0) throw misplaced(raw);
  return text.trim();
}

export const tokensOf = (pieces: readonly Piece[], scope: Scope): Token<Node>[] =>
  readFragment(pieces, scope.walk.allowed);

export function columnAt(path: readonly string[], scope: Scope): Found {
  const [column = '', name, schema] = [...path].reverse();
  return findColumn(scope, name === undefined ? undefined : { schema, name }, column);
}
