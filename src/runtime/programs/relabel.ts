import type { AnyLabeled, ValueOf } from '../../types/effects.js';
import type { MustFlow } from '../../types/flow.js';
import type { Dynamic, Label } from '../../types/label.js';
import { contentsOf, toLabeledValue } from '../labeled/labeled.js';
import type { Labeled } from '../labeled/labeled.js';
import { formulaOf } from '../labels/label.js';
import { guardFlow, pureFiber } from './monitor.js';

/**
 * The same value under the label `l`, which its own label must flow to, or this throws. It also
 * gives a `Dynamic` value a label that the compiler knows.
 * @example
 * const hr = tag('hr');
 * const salary = relabel(hr, label(dynamic(hr), 5200)); // Labeled<'hr', number>
 */
export function relabel<L extends string, V extends AnyLabeled>(
  l: Label<L>,
  v: MustFlow<V, NoInfer<L> | Dynamic>,
): Labeled<L, ValueOf<V>> {
  const to = formulaOf(l);
  const { label, value, failure } = contentsOf(v);
  guardFlow(pureFiber(), label, to, 'relabel', undefined, 'choose a label that it flows to');
  return toLabeledValue(to, value, failure);
}
