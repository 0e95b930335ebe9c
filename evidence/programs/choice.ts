// The generator makes every decision through one function, so that the same grammar can be
// sampled at random or listed in full.
import { uniformInt } from 'pure-rand/distribution/uniformInt';
import { xoroshiro128plus } from 'pure-rand/generator/xoroshiro128plus';

/** Gives the index of one of several options. */
export type Choose = (weights: readonly number[]) => number;

/** A seeded choice, in proportion to the weights. */
export function randomly(seed: number): Choose {
  const random = xoroshiro128plus(seed);
  return (weights) => {
    let left = uniformInt(
      random,
      1,
      weights.reduce((a, b) => a + b),
    );
    return weights.findIndex((weight) => (left -= weight) <= 0);
  };
}

/** Every result that `make` can give, by trying each sequence of choices. */
export function* exhaustively<T>(make: (choose: Choose) => T): Generator<T, void> {
  const path: { index: number; readonly count: number }[] = [];
  do {
    let depth = 0;
    yield make(({ length: count }) => (path[depth++] ??= { index: 0, count }).index);
    for (let last; (last = path.at(-1)) && ++last.index === last.count;) path.pop();
  } while (path.length > 0);
}
