import { typeCost } from '../tools/type-cost.js';
import type { TypeCost } from '../tools/type-cost.js';
import { atMost, median, times } from './measure.js';
import type { Row } from './measure.js';

export async function types(): Promise<Row[]> {
  const rows: Row[] = [];
  for (const compiler of ['6.0', '7'] as const) {
    const rounds: Record<'ours' | 'effect' | 'large', TypeCost>[] = [];
    for (let round = 0; round < 7; round++) {
      rounds.push({
        ours: await typeCost(compiler, 'ours', 1000),
        effect: await typeCost(compiler, 'effect', 1000),
        large: await typeCost(compiler, 'ours', 10_000),
      });
    }
    const ratio = (a: 'ours' | 'large', b: 'ours' | 'effect', of: keyof TypeCost): number =>
      median(rounds.map((round) => round[a][of] / round[b][of]));
    const work = `TypeScript ${compiler}, 1,000 four-step programs`;
    rows.push(
      atMost(`${work}: instantiations, to Effect`, ratio('ours', 'effect', 'instantiations'), 1),
      atMost(`${work}: check time, to Effect`, ratio('ours', 'effect', 'seconds'), 1),
      {
        work: `TypeScript ${compiler}, ten times as many: instantiations and check time`,
        result: [ratio('large', 'ours', 'instantiations'), ratio('large', 'ours', 'seconds')]
          .map(times)
          .join(', '),
      },
    );
  }
  return rows;
}
