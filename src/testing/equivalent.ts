import type { AnyLabel } from '../types/label.js';
import { formulaOf } from '../runtime/labels/label.js';
import { resultOf, viewer } from './view.js';

/**
 * Whether `observer` cannot tell two values apart: the paper's observer equivalence. It covers
 * primitives, errors, arrays, records, labeled and faceted values, and programs, which it runs.
 * @example
 * const hr = tag('hr');
 * await equivalent(Public, [1, label(hr, 5200)], [1, label(hr, 3900)]); // true
 */
export async function equivalent(observer: AnyLabel, a: unknown, b: unknown): Promise<boolean> {
  const view = viewer(formulaOf(observer));
  return (await view(await resultOf(() => a))) === (await view(await resultOf(() => b)));
}
