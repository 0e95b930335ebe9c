// What ordinary async code pays for `send` and `reveal`.
import { Effect } from 'effect';
import { label, principal, Public, tag } from 'typed-ifc';
import { send } from 'typed-ifc/async';
import { reveal, service } from 'typed-ifc/trusted';
import { atMost, medians, race, range, times } from './measure.js';
import type { Row } from './measure.js';

const CALLS = 5000;
const key = tag('key');
const secret = label(key, 1);
const handle = ({ n }: { n: number }): Promise<number> => Promise.resolve(n);
const port = service(key, handle, { reply: Public });

const repeated = (step: () => Promise<number>) => async (): Promise<number> => {
  let total = 0;
  for (let turn = 0; turn < CALLS; turn++) total += await step();
  return total;
};

/** Each row has a label object of its own, as from a database. */
function bodyOf(rows: number): unknown {
  const notes = range(rows).map((id) => ({
    id,
    owner: 'ada',
    sharedWith: ['bo', 'cy'],
    title: label(principal('user', 'ada'), `Note ${id}`),
    text: label(principal('user', 'ada'), `The text of note ${id}, which is about one line long.`),
  }));
  return { notes };
}

function revealOf(rows: number): Promise<Record<'ours' | 'json', number>> {
  const body = bodyOf(rows);
  // A new observer each time, so that no label remembers where it flowed.
  const ours = (): unknown => reveal(principal('user', 'ada'), body);
  const plain = ours();
  return medians({ ours, json: () => JSON.stringify(plain) }, rows > 50 ? 3 : undefined);
}

export async function ordinary(): Promise<Row[]> {
  const sends = await race({
    ours: repeated(() => send(port, { n: secret })),
    effect: repeated(() => Effect.runPromise(Effect.promise(() => handle({ n: 1 })))),
    plain: repeated(() => handle({ n: 1 })),
  });
  const [page, large, largest] = [
    await revealOf(50),
    await revealOf(10_000),
    await revealOf(100_000),
  ];
  return [
    atMost(
      '`send` to an async port, to a one-step `Effect.runPromise`',
      sends.ours / sends.effect,
      0.6,
    ),
    { work: 'the same, to a plain `await`', result: times(sends.ours / sends.plain) },
    atMost('`reveal` of 50 rows, to `JSON.stringify` of the result', page.ours / page.json, 1),
    {
      work: 'the same at 10,000 and 100,000 rows',
      result: [large, largest].map(({ ours, json }) => times(ours / json)).join(', '),
    },
    {
      work: '`reveal`: time per row at 100,000 rows, to that at 10,000',
      result: times(largest.ours / 10 / large.ours),
      target: 'linear',
    },
  ];
}
