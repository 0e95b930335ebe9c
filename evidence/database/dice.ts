import { randomly } from '../programs/choice.js';
import type { Choose } from '../programs/choice.js';

/** Seeded choices. */
export class Dice {
  readonly #choose: Choose;

  constructor(seed: number) {
    // Neighbouring seeds would otherwise start with the same choices.
    this.#choose = randomly(Math.imul(seed, 0x9e3779b1));
    for (let skipped = 0; skipped < 4; skipped++) this.below(2);
  }

  below(bound: number): number {
    return this.#choose(new Array<number>(bound).fill(1));
  }

  chance(percent: number): boolean {
    return this.#choose([percent, 100 - percent]) === 0;
  }

  one<T>(items: readonly T[]): T {
    if (items.length === 0) throw new RangeError('There is nothing to choose from.');
    return items[this.below(items.length)] as T;
  }

  /** Runs one of the options, in proportion to the weights. */
  run<T>(...options: readonly (readonly [weight: number, make: () => T])[]): T {
    const [, make] = options[this.#choose(options.map(([weight]) => weight))] ?? this.one(options);
    return make();
  }

  some<T>(most: number, make: (index: number) => T): T[] {
    return Array.from({ length: 1 + this.below(most) }, (_, index) => make(index));
  }
}
