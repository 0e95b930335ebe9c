import type { Labeled } from '../runtime/labeled/labeled.js';
import { BOTTOM } from '../runtime/labels/formula.js';
import { formulaOf } from '../runtime/labels/label.js';
import { typed } from '../runtime/plumbing/seal.js';
import { authorityOf, confine as endConfined, ordinaryFiber } from '../runtime/programs/monitor.js';
import { complete, runWith } from '../runtime/programs/run.js';
import type { AnyLIO, ValueOf } from '../types/effects.js';
import type { MustFlow } from '../types/flow.js';
import type { AnyLabel, Label } from '../types/label.js';
import type { CommonOptions } from '../types/options.js';
import { watcher } from './watcher.js';

type ConfineOptions = Pick<CommonOptions, 'clearance' | 'writeClearance' | 'signal'>;

async function confined(l: AnyLabel, program: unknown, options: ConfineOptions): Promise<unknown> {
  const to = formulaOf(l);
  const run = runWith(options, ['clearance', 'writeClearance', 'signal']);
  run.spy = watcher.spy?.();
  const fiber = await complete(
    run,
    program,
    BOTTOM,
    authorityOf({ clearances: [], confinedTo: to }),
  );
  return endConfined(fiber, BOTTOM, to, fiber.value, fiber.failure, 'confine');
}

/**
 * Runs a program from ordinary code, and gives its value or failure under the label `l`. All that
 * the program reads must flow to `l`. It rejects only for bad input, or if `signal` aborts.
 * @example
 * const hr = tag('hr');
 * const salary = await confine(hr, read(source(hr, async () => 5200))); // Labeled<'hr', number>
 */
export function confine<L extends string, M extends AnyLIO>(
  l: Label<L>,
  program: MustFlow<M, NoInfer<L>>,
  options: ConfineOptions = {},
): Promise<Labeled<L, ValueOf<M>>> {
  ordinaryFiber('confine');
  return typed(confined(l, program, options));
}
