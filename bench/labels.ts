import { anyOf, flowsTo, join, principal } from 'typed-ifc';
import { medians, range, times } from './measure.js';
import type { Row, Work } from './measure.js';

const users = (count: number) => range(count).map((id) => principal('user', id));

const WORK: Record<string, (count: number) => Work> = {
  '`join` of n principals, one at a time': (count) => {
    const all = users(count);
    return () => all.reduce((a, b) => join(a, b));
  },
  '`anyOf` of n principals, one at a time': (count) => {
    const all = users(count);
    return () => all.reduce((a, b) => anyOf(a, b));
  },
  '`join` of two labels of n': (count) => {
    const all = users(2 * count);
    const [a, b] = [
      join(...all.filter((_, id) => id % 2)),
      join(...all.filter((_, id) => !(id % 2))),
    ];
    return () => join(a, b);
  },
  '`flowsTo` between labels of n': (count) => {
    // Two targets in turn, so that no answer is remembered.
    const [a, b, c] = [join(...users(count)), join(...users(count + 1)), join(...users(count + 2))];
    return () => flowsTo(a, b) && flowsTo(a, c);
  },
};

const nLogN = (n: number): number => n * Math.log2(n);

export async function labels(): Promise<Row[]> {
  const rows: Row[] = [];
  for (const [work, make] of Object.entries(WORK)) {
    const { small, medium, large } = await medians(
      { small: make(10), medium: make(1000), large: make(10_000) },
      3,
    );
    const growth = [medium / nLogN(1000), large / nLogN(10_000)].map((cost) =>
      times(cost / (small / nLogN(10))),
    );
    rows.push({
      work: `${work}: time per n log n at 1,000 and 10,000, to that at 10`,
      result: growth.join(', '),
    });
  }
  return rows;
}
