// The statements of one viewer, and the labels to ask `holds` about.
import type { Dice } from '../dice.js';
import type { Model } from './model.js';
import { GRANTED } from './policy.js';
import type { Clauses, Policy } from './policy.js';
import { censusOf, readOf } from './reads.js';
import type { Read } from './reads.js';
import { idOf, viewerOf } from './rows.js';
import { writableIn, writeOf } from './writes.js';
import type { Write } from './writes.js';

export type Case =
  | { readonly kind: 'select'; readonly statement: Read }
  | { readonly kind: 'view'; readonly statement: Read; readonly lower: Clauses | undefined }
  | { readonly kind: 'write'; readonly statement: Write };

const STATEMENTS = 13;

export function casesOf(dice: Dice, model: Model, viewer: Clauses): Case[] {
  const { policy } = model;
  const held = [...model.heldBy(viewer.flat())];
  const lower = (): Clauses | undefined => {
    if (dice.chance(65)) return undefined;
    return held.length > 0 && dice.chance(75) ? [[dice.one(held)]] : viewerOf(dice, policy);
  };
  const likely = policy.tables.flatMap((table) =>
    [
      table,
      ...model.visible(viewer, table),
      ...writableIn(model, viewer, table),
      ...writableIn(model, viewer, table),
    ].map(() => table),
  );
  const write = (): Write => writeOf(dice, model, viewer, dice.one(likely));
  const any = (): Case =>
    dice.run<Case>(
      [3, () => ({ kind: 'select', statement: readOf(dice, policy, false) })],
      [1, () => ({ kind: 'view', statement: readOf(dice, policy, true), lower: lower() })],
      [5, () => ({ kind: 'write', statement: write() })],
    );
  return [
    ...policy.tables.map((table): Case => ({
      kind: 'select',
      statement: censusOf(dice, policy, table),
    })),
    ...Array.from({ length: STATEMENTS }, any),
  ];
}

export function labelsOf(dice: Dice, { hasUuids }: Policy): Clauses[] {
  // Now and then the id is of a type that no column can hold.
  const name = (): string =>
    `${dice.one(GRANTED)}:${idOf(1 + dice.below(5), hasUuids !== dice.chance(5))}`;
  return Array.from({ length: 3 }, () =>
    dice.chance(70) ? [[name()]] : dice.some(2, () => dice.some(3, name)),
  );
}

/** Those with a part of the viewer's names are the likeliest to get a cell by mistake. */
export function othersOf(dice: Dice, policy: Policy, viewer: Clauses): Clauses[] {
  const strangers = Array.from({ length: 6 }, () => viewerOf(dice, policy));
  const parts = [
    ...viewer.map((_, left) => viewer.filter((_, index) => index !== left)),
    ...viewer.flat().map((name) => [[name]]),
  ];
  return [[], ...strangers, ...parts, ...parts.map((part) => [...part, ...dice.one(strangers)])];
}
