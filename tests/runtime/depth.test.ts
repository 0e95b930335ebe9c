import { Fac, facet, label, LIO, Public, read, toLabeled, unlabel } from 'typed-ifc';
import { project, runSync, source } from 'typed-ifc/trusted';
import { expect, test } from 'vitest';
import { failureOf, heapUsed, hr, tick } from './support.js';

type Count = LIO<never, number>;

function nest<T>(depth: number, inner: T, wrap: (inner: T) => T): T {
  for (let level = 0; level < depth; level++) inner = wrap(inner);
  return inner;
}

const zero: Count = LIO.of(0);

test('a million binds nest either way', () => {
  expect(runSync(nest(1e6, zero, (m) => m.bind((n) => LIO.of(n + 1))))).toBe(1e6);
  const right = (n: number): Count => (n === 1e6 ? LIO.of(n) : LIO.of(n + 1).bind(right));
  expect(runSync(right(0))).toBe(1e6);
});

test('a generator loops a million times', () => {
  const m = LIO.gen(function* () {
    let n = 0;
    while (n < 1e6) n += yield* LIO.of(1);
    return n;
  });
  expect(runSync(m)).toBe(1e6);
});

test.each<[string, (m: Count) => Count]>([
  ['toLabeled', (m) => toLabeled(Public, m).bind(unlabel)],
  ['catch', (m) => m.catch(LIO.throw)],
  ['finally', (m) => m.finally(() => zero)],
  ['withContext', (m) => m.withContext('here')],
  [
    'gen',
    (m) =>
      LIO.gen(function* () {
        return yield* m;
      }),
  ],
  ['all', (m) => LIO.all([m]).map(([n]) => n)],
])('%s nests 100,000 deep, around a value and around a failure', async (_, wrap) => {
  expect(runSync(nest(1e5, zero, wrap))).toBe(0);
  const late = read(source(Public, tick)).bind(() => LIO.throw('deep'));
  expect((await failureOf(nest<Count>(1e5, late, wrap))).cause).toBe('deep');
});

test('facets and their binds nest 100,000 deep', () => {
  expect(
    project(
      hr,
      nest(1e5, Fac.of(1), (f) => facet(hr, f, Fac.of(0))),
    ),
  ).toBe(1);
  expect(
    project(
      hr,
      nest(1e5, Fac.of(0), (f) => f.map((n) => n + 1)),
    ),
  ).toBe(1e5);
  const right = (n: number): Fac<number> => (n === 1e5 ? Fac.of(n) : Fac.of(n + 1).bind(right));
  expect(project(hr, right(0))).toBe(1e5);
});

test('an endless loop keeps the heap flat over ten million steps', () => {
  const one = label(hr, 1);
  const samples: number[] = [];
  const sample = (n: number) => n % 5e6 === 0 && samples.push(heapUsed());
  const recur = (n: number): LIO<'hr', number> => (
    sample(n),
    n === 1e7 ? LIO.of(n) : unlabel(one).bind((step) => recur(n + step))
  );
  runSync(recur(0), { observer: hr });
  runSync(
    LIO.gen(function* () {
      for (let n = 0; n <= 1e7; n += yield* unlabel(one)) sample(n);
    }),
    { observer: hr },
  );
  expect(samples).toHaveLength(6);
  expect(Math.max(...samples) - (samples[0] ?? 0)).toBeLessThan(2_000_000);
});
