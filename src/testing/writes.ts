import type { Spy } from '../runtime/programs/fiber.js';
import type { Cell } from '../runtime/programs/places.js';
import { cellOf, insideOf, kindOf } from './kind.js';
import type { Path, Snapshots } from './snapshot.js';

/** The writes that an observer sees, as text. */
export class Writes {
  readonly #texts: string[] = [];
  readonly #oldValues = new Map<Cell, unknown>();
  #uncomparable: { readonly error: unknown } | undefined;

  constructor(
    readonly snapshots: Snapshots,
    readonly path: Path,
  ) {}

  readonly spy: Spy = (place, value) => {
    const { snapshots } = this;
    const cell = kindOf(place) === 'Ref' && cellOf(place);
    if (cell && !this.#oldValues.has(cell)) this.#oldValues.set(cell, cell.value);
    if (!snapshots.sees(insideOf(place).label)) return;
    try {
      // At once, because the program may change the value later.
      this.#texts.push(`${snapshots.of(value, this.path)} to ${snapshots.nameOf(place)}`);
    } catch (error) {
      // Kept for later: thrown from here, the code under test could catch it.
      this.#uncomparable ??= { error };
    }
  };

  texts(): readonly string[] {
    if (this.#uncomparable) throw this.#uncomparable.error;
    return this.#texts;
  }

  /** Gives each cell that was written its old value back. */
  undo(): void {
    for (const [cell, value] of this.#oldValues) cell.value = value;
  }
}
