import type { Label } from '../../types/label.js';
import type { input, Opaque, tags, value, writes } from '../../types/phantom.js';
import { inside, toHandle } from '../plumbing/handle.js';
import { formulaOf } from '../labels/label.js';
import type { Fiber } from './fiber.js';
import type { Cell } from './places.js';
import type { LIO } from './lio.js';
import { callback, silenced } from '../plumbing/misuse.js';
import { guardWrite, taint } from './monitor.js';
import { act } from './action.js';

/**
 * A mutable cell with the fixed label `L`. It is read and written, so it is invariant.
 * @example
 * const increment = (count: Ref<'hr', number>) => modifyRef(count, (n) => n + 1);
 */
export interface Ref<in out L extends string, in out A> extends Opaque<'Ref'> {
  readonly [tags]: (label: L) => L;
  readonly [writes]: (label: L) => void;
  readonly [input]: (value: A) => void;
  readonly [value]: (value: A) => A;
}

const load = ({ run }: Fiber, cell: Cell): unknown =>
  run.faceted ? run.faceted.load(cell) : cell.value;

export function store(fiber: Fiber, ref: object, cell: Cell, value: unknown): void {
  const { spy, faceted } = fiber.run;
  spy?.(ref, value);
  if (faceted) faceted.store(fiber, cell, value);
  else cell.value = value;
}

/**
 * Makes a new cell, each time that it runs. It counts as a write to `l`. A cell that starts as `[]`
 * holds `unknown[]`, unless you give the type: `[] as string[]`.
 * @example
 * const total = newRef(tag('hr'), 0).bind(readRef);
 */
export function newRef<L extends string, A = unknown[]>(
  l: Label<L>,
  value: never[] & NoInfer<A>,
): LIO<never, Ref<L, A>, L>;
// eslint-disable-next-line @typescript-eslint/unified-signatures -- as one, `[]` would be `never[]`
export function newRef<L extends string, A>(l: Label<L>, value: A): LIO<never, Ref<L, A>, L>;
export function newRef(l: unknown, value: unknown): unknown {
  const label = formulaOf(l);
  return act((fiber) => {
    guardWrite(fiber, label, 'newRef');
    const cell: Cell = { label, value };
    fiber.run.faceted?.made(cell);
    return toHandle('Ref', cell);
  });
}

/**
 * Raises the current label to cover a cell, and gives its value.
 * @example
 * const isZero = (count: Ref<'hr', number>) => readRef(count).map((n) => n === 0);
 */
export function readRef<L extends string, A>(ref: Ref<L, A>): LIO<L, A, string> {
  const cell = inside<Cell>('Ref', ref);
  return act((fiber) => {
    taint(fiber, cell.label, 'readRef');
    return load(fiber, cell);
  });
}

/**
 * Replaces the value of a cell. All that was read before must flow to its label.
 * @example
 * const reset = (count: Ref<'hr', number>) => writeRef(count, 0);
 */
export function writeRef<L extends string, A>(
  ref: Ref<L, A>,
  value: NoInfer<A>,
): LIO<never, void, L> {
  const cell = inside<Cell>('Ref', ref);
  return act((fiber) => {
    guardWrite(fiber, cell.label, 'writeRef');
    store(fiber, ref, cell, value);
  });
}

/**
 * Reads and writes a cell in one step. If `f` throws, the cell keeps its value.
 * @example
 * const add = (total: Ref<'hr', number>, n: number) => modifyRef(total, (sum) => sum + n);
 */
export function modifyRef<L extends string, A>(
  ref: Ref<L, A>,
  f: (value: A) => NoInfer<A>,
): LIO<L, void, L> {
  const cell = inside<Cell>('Ref', ref);
  const apply = callback(f);
  return act((fiber) => {
    guardWrite(fiber, cell.label, 'modifyRef');
    // Whether `f` throws depends on the old value.
    taint(fiber, cell.label, 'modifyRef');
    store(fiber, ref, cell, silenced(apply(load(fiber, cell))));
  });
}
