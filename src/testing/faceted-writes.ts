// Compares what each sink gets from a plain run with what it gets from `runFaceted`.
import { BOTTOM, canonical, display } from '../runtime/labels/formula.js';
import type { Formula } from '../runtime/labels/formula.js';
import { toLabel } from '../runtime/labels/label.js';
import { execute } from '../runtime/multi-execution/run-faceted.js';
import { lastSerial } from '../runtime/plumbing/handle.js';
import { misuse } from '../runtime/plumbing/misuse.js';
import { plainRun } from '../runtime/programs/fiber.js';
import type { Spy } from '../runtime/programs/fiber.js';
import { complete } from '../runtime/programs/run.js';
import { insideOf } from './kind.js';
import { Snapshots } from './snapshot.js';
import { Writes } from './writes.js';

function refuseProgram(): never {
  throw misuse('a program that is written to a sink cannot be compared; write plain data');
}

/** The writes of one execution, by the label of the place that they went to. */
async function writesOf(
  sharedUpTo: number,
  start: (spy: Spy) => Promise<unknown>,
): Promise<Map<string, string>> {
  const byLabel = new Map<string, Writes>();
  try {
    await start((place, value) => {
      const { label } = insideOf(place);
      const writes =
        byLabel.get(display(label)) ??
        new Writes(new Snapshots(label, sharedUpTo, refuseProgram), []);
      byLabel.set(display(label), writes);
      writes.spy(place, value);
    });
    return new Map(Array.from(byLabel, ([label, writes]) => [label, writes.texts().join(', ')]));
  } finally {
    for (const writes of byLabel.values()) writes.undo();
  }
}

/** The lines of a report on the first label whose places get something else, if there is one. */
export async function differingWrites(
  program: unknown,
  programs: unknown,
  observers: readonly Formula[],
): Promise<string[] | undefined> {
  const sharedUpTo = lastSerial();
  const plain = await writesOf(sharedUpTo, (spy) => {
    const run = plainRun();
    run.spy = spy;
    return complete(run, program, BOTTOM);
  });
  const faceted = await writesOf(sharedUpTo, (spy) =>
    execute(programs, { observers: observers.map(toLabel) }, (observer) => (place, value) => {
      if (canonical(insideOf(place).label) === canonical(observer)) spy(place, value);
    }),
  );
  const label = [...plain.keys(), ...faceted.keys()].find(
    (at) => plain.get(at) !== faceted.get(at),
  );
  if (label === undefined) return undefined;
  return [
    `standard  writes [${plain.get(label) ?? ''}] at ${label}`,
    `faceted   writes [${faceted.get(label) ?? ''}] at ${label}`,
  ];
}
